"""Kill workers and drivers at random moments, resume, and compare the tables with one worker's.

    .venv/bin/python -m tests.support.kills [RUNS]

The default is 50 runs, which take about a quarter of an hour. The seed fixes the jobs and the
delays, but what a delay hits depends on the machine. Only the runs' own processes are killed.
"""

import collections
import contextlib
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import parsim
from tests.support import ROOT
from tests.support.assertions import assert_same_answer
from tests.support.commands import COMMAND
from tests.support.processes import gone, ray_directories, wait_until, workers_of

JOBS = {
    "machining-line": ["study.horizon=4e8"],
    "repair-shop": ["study.replications=200"],
    "best-line": ["study.delta=0.013"],
    "transfer-line": ["study.horizon=3e8"],
    "upgrades": ["study.replications=40000"],
    "queue-curve": ["study.precision=0.006"],
    "mini-fab": ["study.replications=600"],
}
"""Each is about six seconds' work."""


def arguments(job, out, workers):
    sets = [word for key in JOBS[job] for word in ("--set", key)]
    path = ROOT / "jobs" / f"{job}.toml"
    return [*COMMAND, "run", str(path), *sets, "--out", str(out), "--workers", str(workers)]


def attempt(command, out, plan, draw, hits):
    """Run a command, with the planned kills up to the first of the driver. Return its status."""
    journal = out / "journal"

    def stored():
        with contextlib.suppress(OSError):
            return journal.stat().st_size
        return 0

    before, family, temporary = max(1000, stored()), set(), set()
    driver = psutil.Popen(command, stdout=subprocess.DEVNULL)
    try:
        while plan and driver.poll() is None:
            victim, early = plan.pop(0)
            if not early:
                wait_until(lambda: stored() > before or driver.poll() is not None)
            time.sleep(draw.uniform(0, 4 if early else 1.2))
            with contextlib.suppress(psutil.Error):
                if driver.poll() is not None:
                    break
                family |= {*driver.children(recursive=True)}
                temporary |= ray_directories(driver)
                workers = workers_of(driver)
                chosen = {"driver": [driver], "all": workers}.get(victim)
                for process in chosen or draw.sample(workers, min(1, len(workers))):
                    process.kill()
                    hits["drivers" if process is driver else "workers"] += 1
            if victim == "driver":
                break
        status = driver.wait(300)
    finally:
        if driver.poll() is None:
            driver.kill()
    wait_until(lambda: all(map(gone, family)) and not any(map(os.path.exists, temporary)))
    return status


def trial(number, folder, hits):
    """Raise an error unless a run ends with the right tables, and leaves nothing behind."""
    job, draw = [*JOBS][number % len(JOBS)], random.Random(number)
    expected, out = folder / job, folder / f"run-{number}"
    if not expected.exists():
        subprocess.run(arguments(job, expected, 1), stdout=subprocess.DEVNULL, check=True)
    victims = draw.choices(["worker", "worker", "all", "driver", "driver"], k=draw.randint(1, 2))
    plan = [("driver", True)] * (draw.random() < 0.25) + [(victim, False) for victim in victims]
    said = ", ".join(victim + " early" * early for victim, early in plan)
    while (status := attempt(arguments(job, out, 2), out, plan, draw, hits)) != 0:
        assert status == -9, f"run {number} ended with status {status}"
    result = parsim.load(out)
    assert_same_answer(result, parsim.load(expected))
    notes = " ".join(result.info["notes"])
    hits["runs that redid a worker's tasks"] += "was done again" in notes
    hits["runs that reused stored work"] += "was reused" in notes
    return f"{number:3} {job}: {said}: the same tables"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        counts = collections.Counter()
        for i in range(int(sys.argv[1]) if sys.argv[1:] else 50):
            print(trial(i, Path(scratch), counts), flush=True)
        print(dict(counts))
