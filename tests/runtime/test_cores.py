"""The cores that a local run may use, its libraries' threads, and compiling once."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pytest
import threadpoolctl

from parsim.runtime.cores import usable_cores
from tests.support.commands import python
from tests.support.jobs import replicate_job
from tests.support.runs import metrics, run


@pytest.mark.parametrize(
    ("quota", "slurm", "cores"),
    [
        ("max 100000", {}, 16),
        ("250000 100000", {}, 3),
        ("10000 100000", {}, 1),
        ("6400000 100000", {}, 16),
        ("max 100000", {"SLURM_CPUS_ON_NODE": "6"}, 6),
        ("max 100000", {"SLURM_CPUS_ON_NODE": "6", "SLURM_CPUS_PER_TASK": "3"}, 3),
        ("200000 100000", {"SLURM_CPUS_ON_NODE": "6"}, 2),
        ("max 100000", {"SLURM_CPUS_PER_TASK": ""}, 16),
    ],
)
def test_the_least_limit_counts(quota, slurm, cores, monkeypatch, all_cores):
    """On a machine of 16 cores, in a container whose control group has this quota."""
    monkeypatch.setattr(os, "cpu_count", lambda: 16)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    others = {name: value for name, value in os.environ.items() if "SLURM" not in name}
    monkeypatch.setattr(os, "environ", others | slurm)
    file, exists = "/sys/fs/cgroup/cpu.max", os.path.exists
    monkeypatch.setattr(os.path, "exists", lambda path: path == file or exists(path))
    monkeypatch.setattr(
        "loky.backend.context.open", lambda path: io.StringIO({file: quota}[path]), raising=False
    )
    assert usable_cores() == cores


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="This system has no affinity.")
def test_affinity_counts(all_cores):
    code = """
import os
from parsim.runtime.cores import usable_cores
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
print(usable_cores())
"""
    assert python(code) == "1\n"


def threads(rng):
    return max(library["num_threads"] for library in threadpoolctl.threadpool_info())


def test_a_model_has_one_thread_in_process_and_the_caller_gets_its_own_back():
    with threadpoolctl.threadpool_limits(3):
        result = run(replicate_job({"function": threads}, replications=2))
        assert (metrics(result)["value"]["estimate"], threads(None)) == (1, 3)


KERNEL = """
import time
from pathlib import Path
from parsim.kernels.jit import kernel

@kernel
def twice(x):
    return 2 * x

if __name__ == "__main__":
    from mine import twice
    import sys
    Path(f"ready{sys.argv[1]}").touch()
    while len([*Path().glob("ready*")]) < 3:
        time.sleep(0.001)
    print(twice(21), len(twice.stats.cache_misses))
"""


def test_processes_that_start_together_compile_a_kernel_once(tmp_path):
    Path("mine.py").write_text(KERNEL)
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    started = [
        subprocess.Popen([sys.executable, "mine.py", n], stdout=subprocess.PIPE, text=True, env=env)
        for n in "123"
    ]
    said = sorted(process.communicate(timeout=300)[0] for process in started)
    assert said == ["42 0\n", "42 0\n", "42 1\n"]
