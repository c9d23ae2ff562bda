"""Writing a file so that it is either whole or absent."""

import os
import uuid
from pathlib import Path
from typing import Any


def write_atomically(path: Path, content: Any) -> None:
    """Write text or bytes. Readers of Parquet skip the draft, since its name starts with a dot."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        with draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
