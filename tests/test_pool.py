"""Pools and procedures. Ray is only ever started by parsim's own private start."""

import math
import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import psutil
import pytest
from support import (
    COMMAND,
    assert_same_answer,
    command,
    line_job,
    python,
    run,
    with_study,
    write_job,
)
from test_exactness import HARD_LINES, cut
from test_splitting import COUPLING, NOT_COUPLING

import parsim
from parsim import work
from parsim.runtime.pool import LocalPool, Watcher, drive, open_pool
from parsim.work import Ask, Task, together


class Totals(Watcher):
    def __init__(self):
        self.steps = []

    def advance(self, cost):
        self.steps.append(cost)


def countdown(start):
    seen = []
    for n in range(start, 0, -1):
        seen += [outcome.value for outcome in (yield Ask([Task(abs, (-n,))] * n, "counting"))]
    return seen


def test_procedures_run_together_get_their_own_outcomes():
    results = drive(together([countdown(2), countdown(0), countdown(3)]), LocalPool(), Watcher())
    assert results == [[2, 2, 1], [], [3, 3, 3, 2, 2, 1]]


class TestOnOneRayInstance:
    """To parsim, this instance is one that the user's program started."""

    @pytest.fixture(scope="class", autouse=True)
    @classmethod
    def pool(cls):
        environment = dict(os.environ)
        with open_pool(2) as pool:
            yield pool
        assert not [child for child in psutil.Process().children() if "ray" in child.name()]
        assert {k: v for k, v in os.environ.items() if "RAY_AUTH" in k or "RAY_ENABLE" in k} == {
            k: v for k, v in environment.items() if "RAY_AUTH" in k or "RAY_ENABLE" in k
        }

    def test_many_small_tasks_come_back_in_order_from_both_actors(self, pool):
        watcher = Totals()
        outcomes = pool.map([Task(math.sqrt, (i,)) for i in range(5000)], watcher)
        assert [outcome.value for outcome in outcomes] == [math.sqrt(i) for i in range(5000)]
        assert {outcome.worker for outcome in outcomes} == {0, 1}
        assert sum(watcher.steps) == 5000

    def test_actors_are_other_processes_and_outlive_their_tasks(self, pool):
        first, second = (
            {o.value for o in pool.map([Task(os.getpid)] * 2, Watcher())} for _ in "12"
        )
        assert first == second
        assert len(first - {os.getpid()}) == 2

    def test_progress_is_heard_from_inside_a_long_task(self, pool):
        def slow():
            work.report(3)
            time.sleep(2)

        watcher = Totals()
        pool.map([Task(slow, cost=10)], watcher)
        assert [step for step in watcher.steps if step] == [3, 7]

    def test_a_tasks_error_is_raised_as_itself(self, pool):
        with pytest.raises(ValueError, match="domain"):
            pool.map([Task(math.sqrt, (-1,))], Watcher())

    def test_a_dead_worker_is_a_clear_failure(self):
        with open_pool(2) as pool, pytest.raises(parsim.ParsimError, match="A worker died"):
            pool.map([Task(os._exit, (1,))], Watcher())

    @pytest.mark.parametrize("name", ["ordinary", "zero buffers", "too short to couple"])
    def test_two_workers_give_the_answer_of_one_for_any_segments(self, name):
        expected = run(cut(HARD_LINES[name], 1))
        for segments in (1, 2, 7, 200):
            result = run(cut(HARD_LINES[name], segments), workers=2)
            assert_same_answer(result, expected)
        assert set(result.table("segments")["worker"].to_pylist()) == {0, 1}

    @pytest.mark.parametrize("length", [{"jobs": 2e5}, {"horizon": 2e5, "segments": 7}], ids=str)
    def test_two_workers_give_the_answer_of_one_on_general_lines(self, length):
        lines = COUPLING | {name: model for name, (model, _) in NOT_COUPLING.items()}
        job = line_job({}, quantiles=[0.9], **length)
        job["scenario"] = [{"name": name, **model} for name, model in lines.items()]
        result = run(job, workers=2)
        assert_same_answer(result, run(with_study(job, segments=1)))
        assert set(result.table("segments")["worker"].to_pylist()) == {0, 1}

    def test_two_workers_stop_at_the_same_length_for_a_precision(self):
        job = line_job(COUPLING["a plant"], precision=0.002, quantiles=[0.5])
        result = run(job, workers=2)
        assert_same_answer(result, run(job))
        assert set(result.table("segments")["worker"].to_pylist()) == {0, 1}

    @pytest.mark.parametrize(
        "study", [{"kind": "coupling", "replications": 301}, {"kind": "path", "horizon": 1e5}]
    )
    def test_two_workers_give_the_answer_of_one_over_scenarios(self, study):
        sweep = {"stations": [2, 6], "buffer": [0, 9]}
        job = {"model": {"kind": "line", "rate": 1}, "study": study, "sweep": sweep}
        assert_same_answer(run(job, workers=2), run(job))


def test_speedup_times_each_pool():
    done = command("speedup", write_job(), "--workers", "2", "--out", "out")
    assert (done.returncode, done.stderr) == (0, "")
    assert "same answer" in done.stdout
    one, two = parsim.load("out").table("speedup").to_pylist()
    assert (one["workers"], one["speedup"], two["workers"]) == (1, 1, 2)
    assert two["efficiency"] * 2 == two["speedup"] == one["seconds"] / two["seconds"]


def test_actors_do_not_import_from_the_working_directory():
    for name in ("parsim", "fractions", "numba"):
        Path(f"{name}.py").write_text("raise SystemExit('This is a file of the user.')")
    done = command("run", write_job(), "--workers", "2", env={**os.environ, "PYTHONSAFEPATH": "1"})
    assert (done.returncode, done.stderr) == (0, "")


def marked_processes(mark):
    """Find the processes that inherited a variable, even those whose parent has gone."""
    found = []
    for process in psutil.process_iter():
        try:
            if process.environ().get("PARSIM_TEST_MARK") == mark:
                found.append(process)
        except psutil.Error:
            continue
    return found


def busy(process, count):
    """Whether enough processes have used more CPU time than merely starting takes."""
    family = [process, *process.children(recursive=True)]
    return sum(member.cpu_times().user > 3 for member in family) >= count


@pytest.mark.parametrize(
    ("workers", "moment", "number"),
    [
        (1, lambda process: busy(process, 1), signal.SIGINT),
        (2, lambda process: busy(process, 2), signal.SIGINT),
        (2, lambda process: len(process.children()) > 1, signal.SIGINT),
        (2, lambda process: busy(process, 2), signal.SIGTERM),
        (1, lambda process: busy(process, 1), signal.SIGHUP),
    ],
    ids=["in process", "on Ray", "while Ray starts", "terminated", "hung up"],
)
def test_ctrl_c_stops_the_run_and_leaves_no_process(workers, moment, number, tmp_path):
    """The run would take hours. benchmarks/ measures how soon it stops."""
    args = ["run", write_job(), "--set", "study.horizon=1e13", "--workers", str(workers)]
    env = {**os.environ, "PARSIM_TEST_MARK": str(tmp_path)}
    process = psutil.Popen(
        [*COMMAND, *args],
        stderr=subprocess.PIPE,
        text=True,
        env=env,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGHUP, signal.SIG_DFL
        ),  # The tests may be nohup's.
    )
    try:
        while not moment(process):
            assert process.poll() is None
            time.sleep(0.05)
        family = process.children(recursive=True)
        os.killpg(process.pid, number)
        _, errors = process.communicate(timeout=60)
    finally:
        if process.poll() is None:
            process.kill()
    assert (process.returncode, errors.strip()) == (128 + number, "Interrupted.")
    assert not [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]
    assert not marked_processes(str(tmp_path))
    with pytest.raises(parsim.InputError, match="interrupted"):
        parsim.load("runs/job")


TWICE_AFTER_IMPORTING_RAY = """
import ray, parsim
first, second = (parsim.run("job.toml", workers=2) for _ in range(2))
assert first.summary.equals(second.summary) and not ray.is_initialized()
"""
ISOLATED = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "-"]


def test_ray_keeps_to_the_loopback_address():
    """The trace runs in a network namespace of its own, so even a failure reaches nothing."""
    tracer = [*ISOLATED, "strace", "-f", "--seccomp-bpf", "-qq", "-o", "trace"]
    tracer += ["-e", "trace=bind,connect,sendto,sendmmsg"]
    if not shutil.which("unshare") or subprocess.run([*tracer, "true"], check=False).returncode:
        pytest.skip("needs strace, ip, and permission to make a network namespace")
    write_job()
    subprocess.run([*tracer, COMMAND[0], "-c", TWICE_AFTER_IMPORTING_RAY], check=True, timeout=300)
    trace = Path("trace").read_text(errors="replace")
    addresses = set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', trace))
    assert addresses
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}


def test_a_ray_without_the_needed_names_is_refused_before_it_starts():
    code = """
import parsim, ray
del ray._private.services.start_api_server
ray.init = None
try:
    parsim.run("job.toml", workers=2)
except parsim.ParsimError as error:
    print(error)
"""
    write_job()
    assert "cannot be started privately" in python(code)
