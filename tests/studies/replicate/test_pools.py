"""Replications give the same tables on any pool, and after any interruption."""

import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

import parsim
from tests.support import ROOT
from tests.support.assertions import assert_same_answer
from tests.support.commands import COMMAND, command_here, importing_from, python
from tests.support.jobs import write_job
from tests.support.runs import run

SCRIPT = """
import random, tomllib, warnings
import numpy, parsim, pytest, scipy.stats
from tests.support import ROOT
from tests.support.assertions import assert_same_answer
from tests.support.jobs import replicate_job
from tests.support.jobs import with_study

warnings.simplefilter("ignore")
SCALE = 3

def uniform(rng):
    return {"rng": rng.random(), "random": random.random(), "numpy": SCALE * numpy.random.rand()}

line = tomllib.loads((ROOT / "jobs" / "upgrades.toml").read_text())
jobs = [
    replicate_job({"function": uniform}, replications=8),
    replicate_job({"function": uniform}, precision=PRECISION),
    replicate_job({"function": "script.py:simulate"}, replications=20, quantiles=[0.5]),
    replicate_job(
        {"function": lambda rng, time: time.rvs(), "parameters": {"time": scipy.stats.expon()}},
        replications=8,
    ),
    with_study(line, quantiles=[0.9], antithetic=True, common=False),
    with_study(line, precision=0.002),
]
random.seed(5), numpy.random.seed(5)
alone = [parsim.run(job, workers=1) for job in jobs]
with parsim.Pool(workers=2) as pool:
    for job, result in zip(jobs, alone):
        assert_same_answer(result, parsim.run(job, workers=2) if NEW_ACTORS else pool.run(job))
    rows = [row for row in alone[4].table("replications").to_pylist() if row["replication"] == 3]
    assert pool.simulate(jobs[4], line["scenario"][::-1], range(3, 4)).to_pylist() == rows[::-1]
    SCALE = None
    with pytest.raises(parsim.ParsimError, match="TypeError"):
        pool.run(jobs[0])
    SCALE = 0
    assert pool.run(jobs[0], out="out").table("replications")["numpy"].to_pylist() == [0] * 8
assert random.random() == random.Random(5).random()
assert numpy.random.rand() == numpy.random.RandomState(5).rand()
assert all(result.info["execution"]["replications"] > 100 for result in alone[1::4])
print(len({value for column in alone[0].table("replications").columns[2:] for value in column}))
"""

OLD_SCRIPT = """
import random
import simpy

waits = []

def customer(env, desk):
    came = env.now
    with desk.request() as turn:
        yield turn
        waits.append(env.now - came)
        yield env.timeout(random.expovariate(1))

def source(env, desk):
    while True:
        yield env.timeout(random.expovariate(0.8))
        env.process(customer(env, desk))

def simulate(rng):
    env = simpy.Environment()
    env.process(source(env, simpy.Resource(env)))
    env.run(until=200)
    return {"wait": waits}
"""


@pytest.mark.ray
@pytest.mark.parametrize(
    ("precision", "new_actors"), [(0.06, False), pytest.param(0.015, True, marks=pytest.mark.slow)]
)
def test_one_worker_and_two_give_the_same_tables(precision, new_actors):
    """No two draws are alike, and the caller's generators are left as they were."""
    Path("script.py").write_text(OLD_SCRIPT)
    code = f"PRECISION, NEW_ACTORS = {precision}, {new_actors}{SCRIPT}"
    assert python(code, env=os.environ | importing_from(ROOT)) == "24\n"


STALLING = """
import os, random, time

def simulate(rng):
    with open("calls", "a") as file:
        file.write(".")
    while os.path.getsize("calls") > 25 and os.path.exists("stall"):
        time.sleep(0.01)
    time.sleep(0.02 * os.path.exists("stall"))
    return {"wait": [random.expovariate(1) for _ in range(100)]}
"""

JOB = """\
[model]
kind = "python"
function = "model.py:simulate"

[study]
kind = "replicate"
precision = 0.025
quantiles = [0.5]
"""


def calls():
    return Path("calls").stat().st_size if Path("calls").exists() else 0


@pytest.mark.parametrize(
    ("number", "workers"),
    [
        (signal.SIGKILL, "1"),
        (signal.SIGINT, "1"),
        pytest.param(signal.SIGKILL, "2", marks=[pytest.mark.slow, pytest.mark.ray]),
        pytest.param(signal.SIGINT, "2", marks=[pytest.mark.slow, pytest.mark.ray]),
    ],
)
def test_the_same_command_carries_on_after_a_signal(number, workers):
    Path("model.py").write_text(STALLING)
    Path("stall").touch()
    words = ["run", write_job(JOB), "--workers", workers]
    with subprocess.Popen([*COMMAND, *words], stderr=subprocess.DEVNULL) as process:
        try:
            while calls() < 25 + int(workers) and process.poll() is None:
                time.sleep(0.02)
            with pytest.raises(parsim.InputError, match="in use by another"):
                run("job.toml", out="runs/job")
        finally:
            process.send_signal(number)
    assert process.returncode in (130, -signal.SIGKILL)

    before = calls()
    Path("stall").unlink()
    assert command_here(*words).returncode == 0
    resumed, again = parsim.load("runs/job"), calls() - before
    assert_same_answer(resumed, run("job.toml"))
    assert again <= resumed.info["execution"]["replications"] - (25 if workers == "1" else 2)


def test_the_same_command_carries_on_after_a_full_disk():
    Path("model.py").write_text(STALLING)
    words = ["run", write_job(JOB), "--out", "out", "--workers", "1"]
    limited = ["sh", "-c", 'ulimit -f 40 && exec "$@"', "sh", *COMMAND, *words]
    full = subprocess.run(limited, capture_output=True, text=True)
    assert full.returncode == 1
    assert "Traceback" not in full.stderr

    before = calls()
    assert command_here(*words).returncode == 0
    resumed = parsim.load("out")
    assert before > 3
    assert calls() <= resumed.info["execution"]["replications"] + 1
    assert_same_answer(resumed, run("job.toml"))
