"""Small jobs, as dictionaries and as files."""

import tomllib
from pathlib import Path

from tests.support import ROOT

SMALL_JOB = """\
seed = 1

[model]
kind = "line"
stations = 3
service = "exponential(mean=1)"
buffer = 2

[study]
kind = "path"
horizon = 1e5
warmup = 100
"""


def path_job(rates, buffers, seed=1, **study):
    return {
        "seed": seed,
        "model": {"kind": "line", "rate": list(rates), "buffer": buffers},
        "study": {"kind": "path", "engine": "markov", **study},
    }


def line_job(model, seed=1, **study):
    """A job for the recursion engine."""
    return {
        "seed": seed,
        "model": {"kind": "line", **model},
        "study": {"kind": "path", "engine": "recursion", **study},
    }


def replicate_job(model, seed=1, **study):
    """Replications of a line, or of a python model if `model` names a function."""
    return {
        "seed": seed,
        "model": {"kind": "python" if "function" in model else "line", **model},
        "study": {"kind": "replicate", **study},
    }


def exp(mean):
    return f"exponential(mean={mean!r})"


def with_study(job, **keys):
    return {**job, "study": {**job["study"], **keys}}


def write_job(text=SMALL_JOB, name="job.toml"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def example(name):
    return tomllib.loads((ROOT / "jobs" / f"{name}.toml").read_text())
