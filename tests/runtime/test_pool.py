"""Pools and procedures. Ray is only ever started by parsim's own private start."""

import argparse
import contextlib
import math
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import parsim
from parsim.core import work
from parsim.core.work import Ask, Task, WorkerLost, together
from parsim.runtime import growing
from parsim.runtime.pool import LocalPool, Watcher, drive
from parsim.runtime.remote.backlog import BATCH_SECONDS, Backlog
from parsim.runtime.start import growing_pool, open_pool
from tests.support import curves, event_jobs, factory_studies, plant_jobs, quantiles, selections
from tests.support.assertions import assert_same_answer
from tests.support.commands import COMMAND, command_here, python
from tests.support.jobs import SMALL_JOB, line_job, with_study, write_job
from tests.support.lines import COUPLING, HARD_LINES, NOT_COUPLING, cut
from tests.support.pools import Totals, running_on
from tests.support.processes import gone, ray_directories, wait_until, workers_of
from tests.support.runs import run


def countdown(start):
    seen = []
    for n in range(start, 0, -1):
        seen += [outcome.value for outcome in (yield Ask([Task(abs, (-n,))] * n, "counting"))]
    return seen


def test_procedures_run_together_get_their_own_outcomes():
    results = drive(together([countdown(2), countdown(0), countdown(3)]), LocalPool(), Watcher())
    assert results == [[2, 2, 1], [], [3, 3, 3, 2, 2, 1]]


def test_a_tasks_error_is_thrown_into_the_procedure():
    def forgiving():
        try:
            yield Ask([Task(math.sqrt, (-1,))], "failing")
        except ValueError:
            return (yield from countdown(1))

    assert drive(forgiving(), LocalPool(), Watcher()) == [1]


def test_batches_fill_their_time_and_shrink_towards_the_end():
    backlog, sizes = Backlog([1] * 200), []
    while backlog:
        sizes.append(len(batch := backlog.take(workers=2)))
        backlog.timed(batch, len(batch) * BATCH_SECONDS / 8.5)
    assert (sizes[:3], sizes[3:20], sizes[-4:]) == ([1, 2, 6], [8] * 17, [1] * 4)


def generators():
    return random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]


def values(pool, tasks):
    return [outcome.value for outcome in pool.map(tasks, Watcher())]


class Clock:
    """Stands in for the `time` of a growing pool. Its tasks move it on, but only in process."""

    now = 0.0

    def __init__(self, monkeypatch):
        monkeypatch.setattr(growing, "time", self)

    def perf_counter(self):
        return self.now

    def tasks(self, count, seconds, steps=1):
        def spend():
            for _ in range(steps):
                self.now += seconds / steps
                work.report(1)
            return os.getpid()

        return [Task(spend, cost=steps)] * count

    def __reduce__(self):
        return argparse.Namespace, (), {"now": 0.0}


def test_short_work_of_unknown_length_stays_in_process(monkeypatch):
    clock = Clock(monkeypatch)
    with growing_pool(2) as pool:
        assert set(values(pool, clock.tasks(70, 0.1))) == {os.getpid()}
        assert set(values(pool, clock.tasks(1, 100, steps=100))) == {os.getpid()}
        assert pool.workers == 1


OTHER_JOBS = {
    "curve": curves.JOBS["line"],
    "quantiles": quantiles.TO_A_PRECISION,
    "select": selections.JOBS["line"],
    "factory": factory_studies.TO_A_PRECISION,
    "real line": plant_jobs.line_job(
        {"kind": "path", "jobs": 5000, "quantiles": 0.9},
        {"sweep": {"buffer": [1, 2]}},
        rate=[1, 1],
        scrap=0.1,
        pallets=3,
    ),
    "events in a file": event_jobs.design("activities", replications=60, antithetic=True),
    "events in an object": with_study(event_jobs.TWO_RATES, replications=20),
}


@pytest.mark.ray
class TestOnOneRayInstance:
    """To parsim, this instance is one that the user's program started."""

    @pytest.fixture(scope="class", autouse=True)
    @classmethod
    def pool(cls):
        environment, before = dict(os.environ), generators()
        with open_pool(2) as pool:
            pool.prepare(Task(int))
            assert generators() == before
            yield pool
            before = generators()
        assert generators() == before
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

    def test_nothing_disturbs_a_workers_generators_or_thread(self, pool):
        def draws():
            random.seed(1)
            np.random.seed(1)
            time.sleep(1.5)  # The pool asks after it meanwhile.
            return random.random(), np.random.random()

        def count():
            own = vars(sys).setdefault("test_local", threading.local())
            own.count = getattr(own, "count", 0) + 1
            return own.count

        expected = random.Random(1).random(), np.random.RandomState(1).random()
        assert values(pool, [Task(draws)]) == [expected]
        assert [values(pool, [Task(count)])[0] for _ in range(6)] == [1, 2, 3, 4, 5, 6]

    def test_slow_tasks_hidden_in_a_batch_go_to_other_workers(self, pool, tmp_path):
        def meet(me, other):
            (tmp_path / me).touch()
            for _ in range(6000):
                if (tmp_path / other).exists():
                    return True
                time.sleep(0.01)

        quick = [Task(abs, (1,))]
        tasks = quick * 20 + [Task(meet, ("a", "b")), Task(meet, ("b", "a"))] + quick * 2000
        watcher, kept = Totals(), []
        outcomes = pool.map(tasks, watcher, lambda task, outcome: kept.append(outcome))
        assert all(outcome.value for outcome in outcomes)
        assert len(kept) == sum(watcher.steps) == len(tasks)

    def test_a_tasks_error_is_raised_as_itself_and_stops_the_others(self, pool, tmp_path):
        def endless():
            (tmp_path / f"{os.getpid()}.pid").touch()
            time.sleep(1000)

        def failing():
            while not list(tmp_path.glob("*.pid")):
                time.sleep(0.01)
            raise KeyError("mine")

        with pytest.raises(KeyError, match="in failing") as caught:
            pool.map([Task(endless), Task(failing)], Watcher())
        error = caught.value
        assert (type(error), error.args) == (KeyError, ("mine",))
        assert error.__cause__ is error.__context__ is None
        (pid,) = (int(path.stem) for path in tmp_path.glob("*.pid"))
        wait_until(lambda: not psutil.pid_exists(pid) or gone(psutil.Process(pid)))
        wait_until(lambda: len(set(values(pool, [Task(os.getpid)] * 2))) == 2)
        assert not pool.notes

    def test_an_error_that_cannot_be_pickled_is_still_told(self, pool):
        def failing():
            raise ValueError("mine", threading.Lock())

        with pytest.raises(parsim.ParsimError, match=r"(?s)in failing.*ValueError: \('mine'"):
            pool.map([Task(failing)], Watcher())

    def test_a_dead_worker_is_replaced_and_only_a_killer_is_blamed(self, tmp_path):
        def prepare():
            sys.test_prepared = True

        def once():
            if not (tmp_path / "died").exists():
                (tmp_path / "died").touch()
                os.kill(os.getpid(), signal.SIGKILL)
            return sys.test_prepared

        quick, killer = [Task(lambda: sys.test_prepared)] * 100, Task(os._exit, (1,))
        with open_pool(2) as pool:
            pool.prepare(Task(prepare))
            assert values(pool, [*quick, Task(once), *quick]) == [True] * 201
            (note,) = pool.notes
            assert note.startswith("A worker died: its process crashed")
            with pytest.raises(WorkerLost, match=r"^A worker died 3 times[^\n]*$") as caught:
                pool.map([*quick, killer, *quick], Watcher())
        assert caught.value.task is killer
        assert caught.value.__context__ is None

    def test_workers_have_the_drivers_directory_and_imports(self, monkeypatch):
        Path("beside_the_script.py").write_text("import os\ndef where(): return os.getcwd()")
        monkeypatch.syspath_prepend("")
        from beside_the_script import where

        with open_pool(2) as pool:
            assert values(pool, [Task(where)] * 2) == [os.getcwd()] * 2

    @pytest.mark.parametrize(
        ("asks", "local"),
        [
            ([[(100, 0.25)]], 3),
            ([[(20, 0.25)]] * 2, 23),
            ([[(4, 100, 100)]], 0),
            ([[(1000, 0.0), (20, 1)]], 1002),
        ],
        ids=["much left", "in stages", "within a task", "slow ones last"],
    )
    def test_long_work_of_unknown_length_moves_to_ray(self, asks, local, monkeypatch):
        clock, watcher, pids = Clock(monkeypatch), Totals(), []
        asked = [[task for some in ask for task in clock.tasks(*some)] for ask in asks]
        with growing_pool(2) as pool:
            for tasks in asked:
                pool.map(tasks, watcher, lambda task, outcome: pids.append(outcome.value))
        assert (pool.workers, pids.count(os.getpid())) == (2, local)
        assert len(pids) == sum(map(len, asked))
        assert sum(watcher.steps) == sum(task.cost for tasks in asked for task in tasks)

    @pytest.fixture(scope="class")
    @classmethod
    def kept(cls, pool):
        """Two actors for many runs. New ones take seconds to load the kernels."""
        with open_pool(2) as own:
            yield own

    @pytest.fixture(params=["kept actors", pytest.param("new actors", marks=pytest.mark.slow)])
    def actors(self, request, kept):
        with running_on(kept) if request.param == "kept actors" else contextlib.nullcontext():
            yield

    @pytest.mark.parametrize("name", ["ordinary", "zero buffers", "too short to couple"])
    def test_two_workers_give_the_answer_of_one_for_any_segments(self, name, actors):
        expected = run(cut(HARD_LINES[name], 1))
        for segments in (1, 2, 7, 200):
            result = run(cut(HARD_LINES[name], segments), workers=2)
            assert_same_answer(result, expected)
        assert set(result.table("segments")["worker"].to_pylist()) == {0, 1}

    @pytest.mark.parametrize(
        "length",
        [{"jobs": 2e5}, pytest.param({"horizon": 2e5, "segments": 7}, marks=pytest.mark.slow)],
        ids=str,
    )
    def test_two_workers_give_the_answer_of_one_on_general_lines(self, length, actors):
        lines = COUPLING | {name: model for name, (model, _) in NOT_COUPLING.items()}
        job = line_job({}, quantiles=[0.9], **length)
        job["scenario"] = [{"name": name, **model} for name, model in lines.items()]
        result = run(job, workers=2)
        assert_same_answer(result, run(with_study(job, segments=1)))
        assert set(result.table("segments")["worker"].to_pylist()) == {0, 1}

    def test_two_workers_stop_at_the_same_length_for_a_precision(self, actors):
        job = line_job(COUPLING["a plant"], precision=0.002, quantiles=[0.5])
        result = run(job, workers=2)
        assert_same_answer(result, run(job))
        assert set(result.table("segments")["worker"].to_pylist()) == {0, 1}

    @pytest.mark.parametrize(
        "study", [{"kind": "coupling", "replications": 301}, {"kind": "path", "horizon": 1e5}]
    )
    def test_two_workers_give_the_answer_of_one_over_scenarios(self, study, actors):
        sweep = {"stations": [2, 6], "buffer": [0, 9]}
        job = {"model": {"kind": "line", "rate": 1}, "study": study, "sweep": sweep}
        assert_same_answer(run(job, workers=2), run(job))

    @pytest.mark.parametrize("name", OTHER_JOBS)
    def test_two_workers_give_the_answer_of_one_in_other_studies(self, name, kept):
        """The full forms, which each start Ray, are with those studies' tests."""
        with running_on(kept):
            result = run(OTHER_JOBS[name], workers=2)
        assert result.info["execution"]["workers"] == 2
        assert_same_answer(result, run(OTHER_JOBS[name]))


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
    return sum(member.cpu_times().user > 2 for member in family) >= count


@pytest.mark.ray
@pytest.mark.parametrize(
    ("workers", "moment", "number"),
    [
        (1, lambda process: busy(process, 1), signal.SIGINT),
        (2, lambda process: busy(process, 2), signal.SIGINT),
        (2, lambda process: len(process.children()) > 1, signal.SIGINT),
        pytest.param(
            2, lambda process: len(workers_of(process)) == 2, signal.SIGTERM, marks=pytest.mark.slow
        ),
        (1, lambda process: Path("runs/job/journal").exists(), signal.SIGHUP),
        pytest.param(2, lambda process: busy(process, 2), signal.SIGTERM, marks=pytest.mark.slow),
        pytest.param(1, lambda process: busy(process, 1), signal.SIGHUP, marks=pytest.mark.slow),
    ],
    ids=[
        *("in process", "on Ray", "while Ray starts", "terminated early", "hung up early"),
        *("terminated", "hung up"),
    ],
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
        family, temporary = process.children(recursive=True), ray_directories(process)
        os.killpg(process.pid, number)
        _, errors = process.communicate(timeout=60)
    finally:
        if process.poll() is None:
            process.kill()
    assert (process.returncode, errors.strip()) == (128 + number, "Interrupted.")
    assert all(map(gone, family))
    assert not any(map(os.path.exists, temporary))
    assert not marked_processes(str(tmp_path))
    with pytest.raises(parsim.InputError, match="interrupted"):
        parsim.load("runs/job")


@pytest.mark.ray
@pytest.mark.parametrize("horizon", ["4e8", pytest.param("1e9", marks=pytest.mark.slow)])
def test_a_killed_run_frees_its_directory_and_workers_and_carries_on(horizon):
    """The actors must not import the working directory's files in place of libraries."""
    for name in ("parsim", "fractions", "numba"):
        Path(f"{name}.py").write_text("raise SystemExit('This is a file of the user.')")
    job = write_job(SMALL_JOB.replace("1e5", horizon))
    journal, env = Path("runs/job/journal"), os.environ | {"PYTHONSAFEPATH": "1"}
    process = psutil.Popen([*COMMAND, "run", job, "--workers", "2"], env=env)
    try:
        wait_until(lambda: journal.exists() and journal.stat().st_size > 10_000)
        family, (temporary,) = process.children(recursive=True), ray_directories(process)
    finally:
        process.kill()
        process.wait()
    done = command_here("run", job, "--workers", "1")
    assert (done.returncode, done.stderr) == (0, "")
    assert "was reused" in done.stdout
    assert_same_answer(parsim.load("runs/job"), run(job))
    wait_until(lambda: all(map(gone, family)) and not os.path.exists(temporary))


AFTER_IMPORTING_RAY = """
import ray, parsim
first, *others = (parsim.run("job.toml", workers=2) for _ in range({runs}))
assert all(first.summary.equals(other.summary) for other in others) and not ray.is_initialized()
"""
ISOLATED = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "-"]


@pytest.mark.ray
@pytest.mark.parametrize("runs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_ray_keeps_to_the_loopback_address(runs):
    """The trace runs in a network namespace of its own, so even a failure reaches nothing."""
    tracer = [*ISOLATED, "strace", "-f", "--seccomp-bpf", "-qq", "-o", "trace"]
    tracer += ["-e", "trace=bind,connect,sendto,sendmmsg"]
    if not shutil.which("unshare") or subprocess.run([*tracer, "true"], check=False).returncode:
        pytest.skip("needs strace, ip, and permission to make a network namespace")
    write_job()
    code = AFTER_IMPORTING_RAY.format(runs=runs)
    subprocess.run([*tracer, COMMAND[0], "-c", code], check=True, timeout=300)
    trace = Path("trace").read_text(errors="replace")
    addresses = set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', trace))
    assert addresses
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}


@pytest.mark.ray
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
