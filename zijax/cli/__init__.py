"""The command line. Nothing below this folder knows of arguments or of Hydra."""

from zijax.cli.commands import main

__all__ = ["main"]
