"""How a submitted task ends, and what its submitter then says."""

import argparse
import os
import signal
import subprocess
import sys

import pytest
from submitit.core.utils import UncompletedJobError

import zijax as zj
from zijax.cli import slurm

# The model is built by the submitter and by the task, and only the task is to be signalled.
SIGNALLING = """\
import os, pathlib, signal, zijax

def once():
    if "SUBMITIT_LOCAL_JOB_ID" in os.environ and not os.path.exists("sent"):
        pathlib.Path("sent").touch()
        os.kill(int(os.environ["TASK"]), signal.{name})

def copula():
    if "SUBMITIT_FOLDER" in os.environ:
        os.environ.setdefault("TASK", str(os.getpid()))
    if {early}:
        once()
    return zijax.copulas.Gaussian(0.5)

def first(x, y):
    once()
    return float(x[0])
"""
STUDY = """\
n: 20
replications: 300
estimators: [signalling.first]
model:
  copula: {_target_: signalling.copula}
"""


def submitted(folder, name, early=False):
    (folder / "signalling.py").write_text(SIGNALLING.format(name=name, early=early))
    (folder / "s.yaml").write_text(STUDY)
    command = [sys.executable, "-m", "zijax", "run", "-m", "hydra/launcher=submitit_local"]
    command += ["study=s.yaml", "out=o", "threads=1"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)


@pytest.mark.parametrize("early", [False, True])
def test_sigterm_to_a_task_stops_its_submitter_in_a_few_lines(tmp_path, early):
    done = submitted(tmp_path, "SIGTERM", early)
    said = done.stdout + done.stderr
    assert done.returncode == 128 + signal.SIGTERM, said
    assert "The same command continues" in said and said.count("\n") < 6


def test_a_task_that_runs_out_of_time_is_queued_again(tmp_path):
    done = submitted(tmp_path, "SIGUSR2")
    assert done.returncode == 0, done.stderr
    assert "Requeued" in next(tmp_path.rglob("*_log.out")).read_text()
    assert zj.load(tmp_path / "o").complete


def test_a_task_that_is_killed_is_one_line(zijax, monkeypatch):
    def killed(*_, **__):
        raise UncompletedJobError("Job 7 has not produced any output (state: CANCELLED)\nits log")

    monkeypatch.setattr("submitit.AutoExecutor.map_array", killed)
    sweep = "-m", "hydra/launcher=submitit_local", "study=power", "n=20"
    assert "state: CANCELLED" in zijax("run", *sweep, status=1)


@pytest.mark.parametrize(
    ("state", "again"),
    [
        ("Restarts=1 PreemptTime=None", False),
        ("Restarts=2 PreemptTime=None", True),
        ("Restarts=1 PreemptTime=2025-01-21T16:47:16", True),
        ("", False),
    ],
)
def test_a_preempted_task_is_told_from_a_cancelled_one(monkeypatch, state, again):
    monkeypatch.setattr(os, "environ", {"SLURM_JOB_ID": "7", "SLURM_RESTART_COUNT": "1"})
    monkeypatch.setattr(subprocess, "check_output", lambda *_, **__: state)
    assert slurm.may_run_again() == again


def test_hydras_help_is_text_as_new_pythons_demand(zijax, monkeypatch):
    add = argparse._ActionsContainer.add_argument

    def strictly(parser, *names, **options):
        assert isinstance(options.get("help", ""), str)
        return add(parser, *names, **options)

    monkeypatch.setattr(argparse._ActionsContainer, "add_argument", strictly)
    assert "shell completion" in zijax("run", "--hydra-help")
    assert argparse.ArgumentParser.add_argument is strictly
