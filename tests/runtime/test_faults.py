"""Local runs on Ray: killed, frozen, and side by side."""

import collections
import contextlib
import os
import subprocess
from pathlib import Path

import psutil
import pytest

import parsim
from tests.support import kills
from tests.support.assertions import assert_same_answer
from tests.support.commands import COMMAND
from tests.support.jobs import replicate_job, write_job
from tests.support.processes import gone, ray_directories, wait_until, workers_of
from tests.support.runs import run


@pytest.mark.ray
@pytest.mark.slow
@pytest.mark.parametrize("number", [0, 1])
def test_a_run_that_is_killed_at_random_ends_with_the_same_tables(number, tmp_path):
    """tests/support/kills.py is the full form. Those of test_pool.py kill at chosen moments."""
    hits = collections.Counter()
    kills.trial(number, tmp_path, hits)
    assert hits["drivers"] + hits["workers"]


def freezing(rng):
    if (value := rng.random()) > 0.9 and os.getppid() != int(Path("driver").read_text()):
        try:
            os.mkdir("froze")
        except FileExistsError:
            return value
        psutil.Process(os.getppid()).suspend()
    return value


@pytest.mark.ray
@pytest.mark.slow
def test_a_frozen_workers_task_is_done_by_another():
    Path("driver").write_text(str(os.getpid()))
    job = replicate_job({"function": freezing}, replications=60)
    debugger = os.environ.get("PYTHONBREAKPOINT")
    result = run(job, workers=2)
    assert os.environ.get("PYTHONBREAKPOINT") == debugger
    assert "A worker was slow or silent, and another did its work." in result.info["notes"]
    assert_same_answer(result, run(job))


@pytest.mark.ray
@pytest.mark.slow
def test_a_run_whose_ray_is_killed_says_so():
    words = [*COMMAND, "run", write_job(), "--set", "study.horizon=1e11", "--workers", "2"]
    process = psutil.Popen(words, stderr=subprocess.PIPE, text=True)
    try:
        wait_until(lambda: len(workers_of(process)) == 2)
        family = process.children(recursive=True)
        next(child for child in process.children() if child.name() == "raylet").kill()
        said = process.communicate(timeout=120)[1]
    finally:
        if process.poll() is None:
            process.kill()
    assert (process.returncode, "Error: Ray's own processes have died" in said) == (1, True)
    wait_until(lambda: all(map(gone, family)))


@pytest.mark.ray
@pytest.mark.slow
def test_two_runs_at_once_keep_apart_and_leave_nothing_behind():
    """The first is held while the second starts, runs and clears up."""
    Path("model.py").write_text(
        "import os, time\n"
        "def simulate(rng):\n"
        "    open('begun', 'w').close()\n"
        "    while not os.path.exists('go'): time.sleep(0.05)\n"
        "    return rng.random()\n"
    )
    held = '[model]\nkind="python"\nfunction="model.py:simulate"\n'
    held += '[study]\nkind="replicate"\nreplications=4\n'
    family, temporary = set(), set()

    def look(process, until):
        with contextlib.suppress(psutil.Error):
            family.update(process.children(recursive=True))
            temporary.update(ray_directories(process))
        return process.poll() is not None or until()

    def start(job):
        return psutil.Popen([*COMMAND, "run", job, "--workers", "2"], stdout=subprocess.DEVNULL)

    first = start(write_job(held, "held.toml"))
    try:
        wait_until(lambda: look(first, Path("begun").exists))
        second = start(write_job())
        wait_until(lambda: look(second, bool))
    finally:
        Path("go").touch()
    assert (second.wait(), first.wait(120), len(temporary)) == (0, 0, 2)
    assert all(map(gone, family))
    assert not any(map(os.path.exists, temporary))
    # A task that was held for seconds is slow, and the worker that is freed first may repeat it.
    slow = {"A worker was slow or silent, and another did its work."}
    for name, allowed in (("held", slow), ("job", set())):
        result = parsim.load(f"runs/{name}")
        assert_same_answer(result, run(f"{name}.toml"))
        assert set(result.info["notes"]) <= allowed
