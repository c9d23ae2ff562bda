import pytest

from zijax.analysis.entry import chosen_columns


@pytest.fixture
def read(tmp_path):
    def columns(content, x=None, y=None, **options):
        """Lines are separated by " / ". It gives the columns by name, and the notes."""
        if isinstance(content, str):
            content = content.replace(" / ", "\n").encode()
        if isinstance(content, bytes):
            (tmp_path / "file").unlink(missing_ok=True)  # overwriting waits for the disk
            (tmp_path / "file").write_bytes(content)
            content = tmp_path / "file"
        found = chosen_columns(content, x, y, **options)
        values = dict(zip(found.names, (c.tolist() for c in found.columns), strict=True))
        return values, " ".join(found.notes)

    return columns
