"""A `parsim.Pool` of Ray actors, as a program uses it.

The short form is in tests/studies/replicate/test_pools.py.
"""

import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.support.processes import gone, ray_directories, wait_until

pytestmark = [pytest.mark.ray, pytest.mark.slow]

START = """
import os, sys, time
from pathlib import Path
import psutil, pytest, parsim

def job(function):
    model = parsim.PythonModel(function=function)
    return parsim.Job(model=model, study=parsim.ReplicateStudy(replications=4))

def value(pool, function):
    (one,) = set(pool.simulate(job(function), [{}], range(8)).column(2).to_pylist())
    return one

def stall(rng):
    Path("stalled").touch()
    time.sleep(600)
"""
A_DAY_OF_WORK = """
pool = parsim.Pool(workers=2)
try:
    pool.run(job(stall))
except KeyboardInterrupt:
    assert value(pool, lambda rng: 1) == 1
try:
    print("idle", flush=True)
    time.sleep(600)
except KeyboardInterrupt:
    assert not [n for n in pool.run(job(lambda rng: rng.random())).info["notes"] if "worker" in n]

told = lambda rng: float(os.environ.get("TOLD", 0))
assert value(pool, told) == 1
os.environ["TOLD"] = "2"
assert value(pool, told) == 2
del os.environ["TOLD"]
assert value(pool, told) == 0
Path("inner").mkdir(), os.chdir("inner"), Path("data").write_text("5")
assert value(pool, lambda rng: float(open("data").read())) == 5

other = parsim.Pool(workers=2)
assert parsim.run(job(lambda rng: rng.random()), workers=2).info["execution"]["workers"] == 2
pool.close()
assert value(other, lambda rng: 3) == 3
print("left open", flush=True)
input()
"""


def test_it_outlives_ctrl_c_and_another_pool_and_ends_with_the_program():
    pipe = subprocess.PIPE
    process = psutil.Popen(
        [sys.executable, "-c", START + A_DAY_OF_WORK],
        stdin=pipe, stdout=pipe, stderr=pipe, text=True,
        env=os.environ | {"TOLD": "1"}, start_new_session=True,
    )  # fmt: skip
    try:
        wait_until(lambda: Path("stalled").exists())
        os.killpg(process.pid, signal.SIGINT)
        assert process.stdout.readline() == "idle\n"
        os.killpg(process.pid, signal.SIGINT)
        assert process.stdout.readline() == "left open\n", process.stderr.read()
        family, (temporary,) = process.children(recursive=True), ray_directories(process)
        _, complaints = process.communicate("\n", timeout=60)
    finally:
        if process.poll() is None:
            process.kill()
    assert process.returncode == 0
    assert "Traceback" not in complaints
    wait_until(lambda: all(map(gone, family)))
    assert not os.path.exists(temporary)


def test_it_ends_when_it_is_dropped_and_never_starts_ray_again():
    code = """
pool = parsim.Pool(workers=2)
import ray
del pool
assert not ray.is_initialized()
with parsim.Pool(workers=2) as pool:
    ray.shutdown()
    ray.init = None
    for use in lambda: pool.run(job(stall)), lambda: parsim.run(job(stall), workers=2):
        with pytest.raises(parsim.ParsimError, match="Ray was shut down"):
            use()
assert not psutil.Process().children()
"""
    subprocess.run([sys.executable, "-c", START + code], check=True, timeout=300)
