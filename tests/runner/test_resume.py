"""The journal, and runs that carry on from it."""

import contextlib
import math
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import msgpack
import numpy as np
import pytest

import parsim
from parsim.core.work import Outcome, Task
from parsim.job.reader import read_job
from parsim.kernels.tally import reals
from parsim.kernels.tally.block import Block
from parsim.kernels.tally.sketch import Sketch
from parsim.results.codec import decode, encode
from parsim.results.journal import Journal
from parsim.runner import execute, memory
from parsim.runner.memory import TYPES, JournalMemory
from parsim.runtime.start import open_pool
from parsim.studies.path import segments
from parsim.version import ENGINE
from tests.support import ROOT
from tests.support.assertions import assert_same_answer
from tests.support.commands import COMMAND, command, command_here
from tests.support.jobs import SMALL_JOB, line_job, path_job, with_study, write_job
from tests.support.lines import NOT_COUPLING, PLANT
from tests.support.resuming import REUSED, Tasks
from tests.support.runs import run

BLOCK = Block(
    range(2, 4),
    range(10, 13),
    {"wait": np.array([[1.5, math.nan, -0.0], [math.inf, 5e-324, 0.1]]).T, "": np.zeros((0, 3))},
    {"wide": np.array([[2**100], [-1]], object), "count": np.arange(2)},
    {
        "line": [Sketch(np.array([7], np.uint16), np.array([3], np.uint8), 1, 2**62), None],
        "own": [None, reals.of(np.array([-1.0, 0.0, 2.5]))],
    },
)


def exactly(value):
    with np.printoptions(floatmode="unique"):
        return repr(value)


@pytest.mark.parametrize(
    "value",
    [BLOCK, None, (1, [2.0, True], {3: "é\ud800"}), -(2**200), np.float32(0.1), np.array(3)],
    ids=lambda value: type(value).__name__,
)
def test_values_come_back_exactly(value):
    assert exactly(decode(encode(value, TYPES), TYPES)) == exactly(value)


@pytest.mark.parametrize(
    "parts",
    [
        ["system", "true"],
        ["array", "O", [1], bytes(8)],
        ["array", "<f8", [9], bytes(8)],
        ["Sketch", 1],
        [],
    ],
)
def test_only_known_and_whole_values_are_decoded(parts):
    for data in msgpack.packb({b"": parts}), encode(BLOCK, TYPES)[:-1]:
        with pytest.raises(ValueError):  # noqa: PT011
            decode(data, TYPES)


def records(path):
    with contextlib.closing(Journal(Path(path))) as journal:
        return [journal.read(entry) for entry in journal.earlier]


def append(path, *contents):
    with contextlib.closing(Journal(Path(path))) as journal:
        for content in contents:
            journal.append(b"key", content)


def test_a_torn_or_damaged_record_is_lost_alone():
    contents = [b"one", b"two", b"six"]
    append("whole", *contents)
    whole = Path("whole").read_bytes()
    for at in range(len(whole)):
        hit = at * len(contents) // len(whole)
        Path("torn").write_bytes(whole[:at])
        append("torn", b"more")
        assert records("torn") == [*contents[:hit], b"more"]
        Path("damaged").write_bytes(whole[:at] + bytes([whole[at] ^ 0x81]) + whole[at + 1 :])
        assert records("damaged") == contents[:hit] + contents[hit + 1 :]


@contextlib.contextmanager
def remembering():
    with contextlib.closing(Journal(Path("journal"))) as journal:
        yield JournalMemory(journal, {"fingerprint": "", "versions": {}}, 1)


def test_blocks_are_listed_and_other_outcomes_looked_up():
    arguments = [(1,), (1.0,), (True,), ("1",), ((1,),), (1, None), (np.ones(1),), (np.ones(2),)]
    tasks = [Task(function, args) for function in (abs, repr) for args in arguments]
    outcomes = [Outcome(i, 1, 0.5) for i in range(len(tasks))]
    with remembering() as first:
        for task, outcome in zip(tasks, outcomes, strict=True):
            first.keep(task, outcome)
        first.keep(Task(abs, lookup=False), Outcome(BLOCK, 0, 0.0))
        assert (list(first.blocks()), first.notes) == ([], [])
    with remembering() as second:
        assert second.recall([*tasks, Task(abs), Task(abs, lookup=False)]) == [
            *outcomes,
            None,
            None,
        ]
        assert exactly(list(second.blocks())) == exactly([BLOCK])


def test_what_cannot_be_decoded_is_not_recalled(monkeypatch):
    with remembering() as first:
        for lookup in (True, False):
            first.keep(Task(abs, lookup=lookup), Outcome(BLOCK, 0, 0.0))
    monkeypatch.delitem(TYPES, "Sketch")
    with remembering() as second:
        assert (second.recall([Task(abs)]), list(second.blocks()), second.notes) == ([None], [], [])


@pytest.fixture
def tasks(monkeypatch):
    return Tasks(monkeypatch)


def coupling(replications):
    study = {"kind": "coupling", "replications": replications}
    return {"model": {"kind": "line", "rate": 1, "stations": 4, "buffer": 3}, "study": study}


MARKOV = path_job([1, 1.2, 1], [2, 3], horizon=1e6)
JOBS = {
    "markov": with_study(MARKOV, segments=5),
    "recursion": line_job(PLANT, horizon=2e5, quantiles=[0.9], segments=4),
    "a precision": line_job(PLANT, precision=0.005, segments=2) | {"sweep": {"repair": [2, 5]}},
    "unstable": line_job(NOT_COUPLING["overfed"][0], jobs=1e4),
    "coupling": coupling(300),
}


@pytest.mark.parametrize("name", JOBS)
def test_an_interrupted_run_does_only_the_rest_and_gives_the_same_answer(name, tasks):
    whole, total = tasks.run(JOBS[name]), tasks.count
    for done in sorted({1, total // 2, total - 1}):
        tasks.interrupt(JOBS[name], done, out=str(done))
        result = tasks.run(JOBS[name], out=str(done))
        assert tasks.count <= total - done
        assert result.info["notes"] == [*whole.info["notes"], REUSED]
        assert_same_answer(parsim.load(str(done)), whole)
        assert Path(str(done), "journal").exists() == (name == "coupling")


def test_coupling_reuses_its_replications_for_any_count(tasks):
    whole, total = tasks.run(coupling(700)), tasks.count
    tasks.run(coupling(333), out="out")
    done = tasks.count
    assert_same_answer(tasks.run(coupling(700), out="out"), whole)
    assert 0 < tasks.count == total - done
    fewer = tasks.run(coupling(444), out="out")
    assert tasks.count == 0
    assert_same_answer(fewer, run(coupling(444)))
    assert_same_answer(parsim.load("out"), whole)


def test_a_path_resumes_on_other_workers_with_the_segments_that_it_had(tasks, monkeypatch):
    monkeypatch.setattr(execute, "open_pool", lambda workers: open_pool(1))
    whole, total = tasks.run(MARKOV, workers=4), tasks.count
    tasks.interrupt(MARKOV, 3, out="out", workers=4)
    result = tasks.run(MARKOV, out="out", workers=1)
    assert (tasks.count, result.table("segments").num_rows) == (total - 3, 4)
    assert_same_answer(result, whole)


@pytest.mark.parametrize(
    ("job", "rounds"),
    [
        (path_job([1, 1], [0], horizon=2e7, warmup=10), 2),
        (path_job([1, 1], [5000], horizon=2e7, warmup=10), 1),
        (line_job({"rate": [1, 1], "buffer": 0}, jobs=4e6, warmup=10), 2),
        (line_job(NOT_COUPLING["ageing"][0], horizon=1e6, quantiles=[0.9]), 1),
    ],
    ids=["markov", "markov in turn", "recursion", "recursion in turn"],
)
def test_a_long_path_on_one_worker_is_stored_in_parts(job, rounds, tasks, monkeypatch):
    whole = run(job)
    monkeypatch.setattr(segments, "_LONGEST_SECONDS", 0.004)
    tasks.interrupt(job, 4, out="out")
    result = tasks.run(job, out="out")
    rows = result.table("segments").to_pylist()
    assert (whole.table("segments").num_rows, max(row["rounds"] for row in rows)) == (1, rounds)
    assert len(rows) > 3 if rounds > 1 else len(rows) == 1
    assert None not in [row["coupled_at"] for row in rows]
    assert result.info["notes"] == [*whole.info["notes"], REUSED]
    assert_same_answer(result, whole)


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize(
    "job",
    [
        path_job([1, 1], [0], horizon=2e7, warmup=10),
        path_job([1, 1], [5000], horizon=2e7, warmup=10),
        line_job({"rate": [1, 1], "buffer": 2}, jobs=4e6, warmup=10, quantiles=[0.9]),
    ],
    ids=["markov", "slow to couple", "recursion"],
)
def test_a_long_segment_resumes_from_its_last_checkpoint(job, count, tasks, monkeypatch):
    job, whole = with_study(job, segments=count), run(job)
    monkeypatch.setattr(segments, "_LONGEST_SECONDS", 0.002)
    tasks.run(job)
    total = tasks.count
    tasks.interrupt(job, total // 2, out="out")
    result = tasks.run(job, out="out")
    assert 3 * count < total == tasks.count + total // 2
    rows = result.table("segments").to_pylist()
    assert [row["start"] for row in rows] == [0, *(row["end"] for row in rows[:-1])]
    assert len(rows) == count
    assert_same_answer(result, whole)


def test_outcomes_from_other_versions_are_run_again(tasks, monkeypatch):
    whole, total = tasks.run(coupling(300)), tasks.count
    with monkeypatch.context() as patch:
        versions = execute.header(read_job(coupling(300)))["versions"]
        patch.setattr(execute, "_versions", lambda _: {**versions, "numpy": "1.0"})
        run(coupling(200), out="out")
    result = tasks.run(coupling(300), out="out")
    (note,) = result.info["notes"]
    assert (tasks.count, "versions" in note) == (total, True)
    assert_same_answer(result, whole)


JOURNALS = sorted(ROOT.glob("tests/stored/*/*/journal"))


@pytest.mark.parametrize(
    "sample",
    [journal.parent for journal in JOURNALS if journal.parent.name != "unfinished"],
    ids=lambda sample: f"{sample.parent.name}/{sample.name}",
)
def test_stored_journals_are_still_read(sample, tasks, monkeypatch):
    """After a task's function is moved or renamed, run tests/stored/remake.py."""
    before = parsim.load(shutil.copytree(sample, "out"))
    job = ROOT / "tests" / "stored" / "jobs" / f"{sample.name}.toml"
    if before.info["versions"]["engine"] != ENGINE:
        with pytest.raises(parsim.InputError, match="`parsim show` still opens it"):
            tasks.run(job, out="out")
        return
    monkeypatch.setattr(execute, "_versions", lambda _: before.info["versions"])
    Path("out/summary.parquet").unlink()
    assert_same_answer(tasks.run(job, out="out"), before)
    assert tasks.count == 0


def test_another_jobs_journal_is_not_used():
    run(coupling(10) | {"seed": 2}, out="other")
    run(coupling(10), out="out")
    Path("other/journal").replace("out/journal")
    assert run(coupling(20), out="out").info["notes"] == []


def test_without_a_directory_nothing_is_encoded_or_hashed(monkeypatch):
    monkeypatch.delattr(memory, "encode")
    monkeypatch.delattr(memory, "_hash")
    run(MARKOV)


def test_a_full_disk_is_a_clear_failure_and_the_same_command_carries_on():
    args = "run", write_job(), "--set", "study.segments=9"

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    whole = run("job.toml")  # This also fills the kernels' cache, which needs large files.
    done = command(*args, preexec_fn=limit)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == (
        "Error: runs/job cannot be written: File too large. What is stored there is kept. "
        "Put that right, and run the same command again.\n"
    )
    assert "was reused" in command_here(*args).stdout
    assert_same_answer(parsim.load("runs/job"), whole)


@pytest.mark.ray
@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "workers"),
    [(signal.SIGINT, "1"), (signal.SIGINT, "2"), (signal.SIGTERM, "2"), (signal.SIGKILL, "1")],
)
def test_the_same_command_carries_on_after_each_signal(number, workers):
    job = write_job(SMALL_JOB.replace("1e5", "4e9") + "segments = 100\n")
    args, journal = ["run", job, "--workers", workers], Path("runs/job/journal")
    with subprocess.Popen([*COMMAND, *args], stderr=subprocess.DEVNULL) as process:
        while not (journal.exists() and journal.stat().st_size > 20_000):
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(number)
    assert "was reused" in command(*args).stdout
    assert_same_answer(parsim.load("runs/job"), run(job))
