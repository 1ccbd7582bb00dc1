"""Writing a user's model to a file."""

import textwrap
from pathlib import Path

from tests.support.jobs import replicate_job

IMPORTS = (
    "import os, random, secrets, time, uuid, numpy as np; from numpy.random import *; import random"
)


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(textwrap.dedent(text))


def model(body, top="", takes="rng", seed=1, replications=6, **keys):
    """Return the job of a file whose function's body starts on line 4."""
    write("model.py", f"{IMPORTS}\n{top}\ndef simulate({takes}):\n    {body}\n")
    study = {"replications": replications} if replications else {}
    return replicate_job({"function": "model.py:simulate", **keys}, seed, **study)
