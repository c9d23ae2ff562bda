"""From the command line to Hydra's composed configs."""

import contextlib
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from zijax.cli.studies import studies
from zijax.datafiles.decoding import decode
from zijax.errors import InputError, check_name

_MAX_STUDY_BYTES = 2**20
_MAX_JOBS = 10_000
_STUDY_DEFAULTS = {
    "description": "",
    "n": 150,
    "replications": 1000,
    "estimators": ["tau_a"],
    "inference": None,
    "grid": {},
}
STUDY_KEYS = ("name", *_STUDY_DEFAULTS, "controls", "model", "folder")


@contextlib.contextmanager
def plain_errors() -> Iterator[None]:
    """Hydra's errors as one line."""
    try:
        yield
    except (HydraException, OmegaConfBaseException) as error:
        if isinstance(error.__cause__, InputError):
            raise error.__cause__ from None
        lines = [line for line in str(error).splitlines() if line.strip() and "https:" not in line]
        raise InputError(" ".join(lines[:2])) from None


def prepare(arguments: list[str]) -> list[str]:
    """The overrides, with study files registered and any path quoted for Hydra."""
    prepared = []
    for argument in arguments:
        key, equals, value = argument.partition("=")
        if not equals and not key.startswith("~"):
            raise InputError(f"expected KEY=VALUE, such as study=kendall_counts, got {argument!r}")
        if key == "study":
            names = [value] if Path(value).is_file() else value.strip("'\"").split(",")
            value = ",".join(map(_study_option, names))
        elif key == "out" and not value.startswith(("'", '"')):
            value = "'" + re.sub(r"(\\*)('|$)", lambda m: m[1] * 2 + (m[2] and "\\'"), value) + "'"
        prepared.append(key + equals + value)
    if not any(each.startswith("study=") for each in prepared):
        raise InputError(f"name a study: study=FILE.yaml, or one of {', '.join(studies())}")
    return prepared


def _study_option(name: str) -> str:
    path = Path(name).expanduser()
    if name in studies() or not (path.suffix or path.is_file() or len(path.parts) > 1):
        return check_name("study", name, studies())
    store = ConfigStore.instance()
    taken = store.repo.get("study", {})
    option = re.sub(r"\W", "_", path.stem, flags=re.ASCII) + "_file"
    option += str(len(taken)) * (f"{option}.yaml" in taken)
    store.store(option, _read_study(path), group="study")
    return option


def _read_study(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"the study file {path} does not exist")
    if path.stat().st_size > _MAX_STUDY_BYTES:
        raise InputError(f"a study file may have {_MAX_STUDY_BYTES:,} bytes; {path} is larger")
    text = decode(path.read_bytes(), None, str(path))
    try:
        if not isinstance(yaml.compose(text), yaml.MappingNode):
            raise InputError(f"{path} must hold the keys of a study, such as model and grid")
        study: Any = OmegaConf.to_container(OmegaConf.create(text))
    except yaml.YAMLError as error:
        problem = str(error).replace('in "<unicode string>", ', "at ")
        if unquoted := re.search(r"""[\[{][^#\n]*?(?<=[\s\[,])([^\s"'\[{,]*\$\{[^}]*\})""", text):
            problem += f'; inside braces or brackets, quote it: "{unquoted[1]}"'
        raise InputError(f"{path} is not valid YAML: {problem}") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply for a study") from None
    if isinstance(study.get("study"), dict):
        raise InputError(f"{path} is the config of a whole run; a study file is its study section")
    defaults = {} if "defaults" in study else _STUDY_DEFAULTS
    for key in study.keys() - {"defaults"}:
        check_name(f"key in {path.name}:", key, STUDY_KEYS[:-1])
    return {"name": path.stem, **defaults, **study, "folder": str(path.resolve().parent)}


def swept(overrides: list[str]) -> dict[str, list[str]]:
    """The values of each key that takes several."""
    parsed = OverridesParser.create().parse_overrides(overrides)
    return {
        each.get_key_element(): list(itertools.islice(each.sweep_string_iterator(), _MAX_JOBS + 1))
        for each in parsed
        if each.is_sweep_override()
    }


def jobs(overrides: list[str], sweeps: dict[str, list[str]]) -> list[list[str]]:
    fixed = [each for each in overrides if each.partition("=")[0] not in sweeps]
    combinations = list(itertools.islice(itertools.product(*sweeps.values()), _MAX_JOBS + 1))
    if len(combinations) > _MAX_JOBS:
        raise InputError(f"a sweep takes up to {_MAX_JOBS:,} jobs")
    return [[*fixed, *map("{}={}".format, sweeps, values)] for values in combinations]


@contextlib.contextmanager
def _callers_hydra_aside() -> Iterator[None]:
    """A study may be opened inside a Hydra application of the user's."""
    theirs = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        yield
    finally:
        GlobalHydra.instance().hydra = theirs


def compose(overrides: list[str]) -> DictConfig:
    with _callers_hydra_aside(), hydra.initialize_config_module("zijax.conf", version_base="1.3"):
        try:
            return hydra.compose("config", overrides)
        except HydraException as error:
            unknown = re.match(r"Could not override '([\w.]+)'", str(error))
            if unknown and not unknown[1].startswith("hydra"):
                study = [each for each in overrides if each.startswith("study=")]
                known = _keys(OmegaConf.to_container(hydra.compose("config", study)))
                check_name("key", unknown[1], known)
            if re.search(r"Could not (find|load) 'hydra/launcher/submitit", str(error)):
                raise InputError("this launcher needs the extra: install zijax[cluster]") from None
            raise


def _keys(config: Any, prefix: str = "") -> list[str]:
    if not isinstance(config, dict):
        return []
    inner = [key for name, value in config.items() for key in _keys(value, f"{prefix}{name}.")]
    return [f"{prefix}{name}" for name in config] + inner
