"""The names of the built-in studies."""

from importlib.resources import files


def studies() -> list[str]:
    folder = files("zijax.conf") / "study"
    return sorted(each.name[:-5] for each in folder.iterdir() if each.name.endswith(".yaml"))
