"""zijax run."""

import errno
import os
import re
import shlex
import sys
import time
from importlib.resources import files
from pathlib import Path

import hydra
import yaml
from omegaconf import DictConfig, OmegaConf

from zijax.cli import overrides, terminal
from zijax.cli.cache import use_compilation_cache
from zijax.errors import InputError, check_flag, check_name

_MULTIRUN = {"-m", "--multirun"}
_HOW = ("shard", "shards", "device", "threads", "batch_size", "algorithm")


def main(arguments: list[str]) -> int:
    for flag in (each for each in arguments if each.startswith("-")):
        if flag.startswith(("--config-", "-cd", "-cn", "-cp")):
            raise InputError(f"{flag} is not needed; name your study by its path: study=FILE.yaml")
        _suggest_key(flag, arguments[arguments.index(flag) + 1 :])
        check_name("flag", flag, [*sorted(_MULTIRUN), "--help"])
    with overrides.plain_errors():
        given = overrides.prepare([each for each in arguments if each not in _MULTIRUN])
        sweeps = overrides.swept(given)
        if not _MULTIRUN.isdisjoint(arguments):
            return _sweep(given, sweeps)
        for key, values in sweeps.items():
            raise InputError(
                f"{key} has several values; write {key}=[{','.join(values[:9])}] "
                "for one run, or add --multirun"
            )
        return execute(overrides.compose(given))


def _suggest_key(flag: str, following: list[str]) -> None:
    key, _, value = flag.lstrip("-").partition("=")
    key = key.replace("-", "_")
    if key in ["study", *yaml.safe_load((files("zijax.conf") / "config.yaml").read_text())]:
        given = [each for each in following[:1] if "=" not in each and not each.startswith("--")]
        raise InputError(f"run takes no flag {flag}; write {key}={value or [*given, 'true'][0]}")


def _sweep(given: list[str], sweeps: dict[str, list[str]]) -> int:
    from zijax.cli.config import build_study
    from zijax.study.schedule import Shard

    # Every job is checked before the first one starts. Shards differ in their number alone.
    varied = {key: values for key, values in sweeps.items() if key != "shard"}
    unsharded = [each for each in given if not each.startswith("shard=") or "shard" not in sweeps]
    for job in overrides.jobs(unsharded, varied):
        config = overrides.compose(job)
        build_study(config)._checked(config.algorithm)
        for shard in sweeps.get("shard", [config.shard]):
            Shard(yaml.safe_load(str(shard)), config.shards)
    keys = [key.lstrip("+") for key in varied]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # so that errors come here, to be printed plainly
    sys.argv[1:] = ["--multirun", *given, f"+swept={keys}"]
    hydra.main("pkg://zijax.conf", "config", version_base="1.3")(_job)()
    return 0


def _job(config: DictConfig) -> None:
    if status := execute(config):
        raise SystemExit(status)


def execute(config: DictConfig) -> int:
    from zijax.cli.config import build_study, record
    from zijax.study.execution import Stopped

    began, study = time.monotonic(), build_study(config)
    for key in ("dry_run", "progress"):
        check_flag(key, config[key] or False)
    out, options, signal = _folder(config, study.name), {key: config[key] for key in _HOW}, 0
    if config.dry_run:
        terminal.show_forecast(study.name, study.plan(out, **options))
        return 0
    use_compilation_cache()
    try:
        result = study.run(out, **options, progress=config.progress, config=record(config, study))
    except Stopped as stopped:
        result, signal = stopped.result, stopped.signal
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        advice = "; the disk is full. What is stored is safe: free space and run again" * full
        raise OSError(f"cannot write to {out}: {error.strerror or error}{advice}") from None
    if result.complete:
        terminal.show_result(result)
    terminal.say(
        f"Computed {result.computed:,} replications in {time.monotonic() - began:.1f} s "
        f"on {result.hardware}. Results: {out / 'summary.csv'}"
    )
    terminal.say_if_partial(result)
    if signal:
        terminal.say("Stopped. The same command continues from here.")
        return 128 + signal
    terminal.say(f"For figures and tables: zijax report {shlex.quote(str(out))}")
    return 0


def _folder(config: DictConfig, name: str) -> Path:
    """In a sweep, each job has a folder of its own, but for the shards of one study."""
    default = Path("results", _file_name(name))
    out = default if config.out is None else Path(str(config.out)).expanduser()
    for key in config.get("swept", []):
        if key != "study" or config.out is not None:
            value = name if key == "study" else OmegaConf.select(config, key)
            out /= _file_name(f"{key}={value}")
    return out


def _file_name(text: str) -> str:
    return re.sub(r"[^\w.=,+-]+", "_", text).strip("._")[:100] or "study"
