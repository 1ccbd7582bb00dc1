"""The cores that a local run may use, its libraries' threads, and compiling once."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import threadpoolctl
from support import metrics, python, replicate_job, run

from parsim.runtime.cores import usable_cores

V2, V1 = "0::/jobs/mine", "4:memory:/x\n3:cpu,cpuacct:/jobs/mine\n0::/"


@pytest.mark.parametrize(
    ("groups", "files", "slurm", "cores"),
    [
        (None, {}, {}, 16),
        (V2, {"jobs/mine/cpu.max": "max 100000"}, {}, 16),
        (V2, {"jobs/mine/cpu.max": "250000 100000"}, {}, 3),
        (V2, {"jobs/mine/cpu.max": "800000 100000", "jobs/cpu.max": "400000 100000"}, {}, 4),
        (V2, {"cpu.max": "10000 100000"}, {}, 1),
        (V2, {"cpu.max": "6400000 100000"}, {}, 16),
        (V2, {"cpu.max": "nonsense"}, {}, 16),
        (V1, {"cpu,cpuacct/cpu.cfs_quota_us": "-1", "cpu,cpuacct/cpu.cfs_period_us": "9"}, {}, 16),
        (V1, {"cpu,cpuacct/cpu.cfs_quota_us": "18", "cpu,cpuacct/cpu.cfs_period_us": "9"}, {}, 2),
        (None, {}, {"SLURM_CPUS_ON_NODE": "6"}, 6),
        (None, {}, {"SLURM_CPUS_ON_NODE": "6", "SLURM_CPUS_PER_TASK": "3"}, 3),
        (None, {}, {"SLURM_CPUS_PER_TASK": ""}, 16),
    ],
)
def test_the_least_limit_counts(groups, files, slurm, cores, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    others = {name: value for name, value in os.environ.items() if "SLURM" not in name}
    monkeypatch.setattr(os, "environ", others | slurm)
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(f"{text}\n")
    assert usable_cores(tmp_path) == cores


def test_affinity_counts():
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
from parsim.jit import kernel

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
