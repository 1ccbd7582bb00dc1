"""No failed write exits 0. A limit on the size of files stands in for a full disk."""

import contextlib
import gc
import os
import subprocess
import tempfile
from pathlib import Path

import pyarrow as pa
import pytest

import parsim
from parsim.job.examples import write_example
from parsim.results.workbook import to_xlsx
from parsim.runtime.on_ray.instance import short_temp_directory
from tests.support import ROOT
from tests.support.commands import COMMAND
from tests.support.jobs import write_job

resource = pytest.importorskip("resource", reason="It limits the size of files.")

STORED = ROOT / "tests" / "stored" / "format-4" / "path"
MODEL = "def simulate(rng):\n    print('a step')\n    return rng.random()\n"
PYTHON_JOB = '[model]\nkind = "python"\nfunction = "m.py:simulate"\n[study]\nkind = "replicate"\n'
LIMIT = 2**22
"""Far more than any other file that a command writes here."""


def with_room(args, room, unbuffered, stream="stdout"):
    """Run a command whose stream goes to a file that has room for only so many more bytes."""
    with open("output", "ab") as file:
        file.truncate(LIMIT - room)
        return subprocess.run(
            [*COMMAND, *args],
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: file},
            env={**os.environ, "PYTHONUNBUFFERED": unbuffered},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (LIMIT, LIMIT)),
            text=True,
            timeout=300,
        )


@contextlib.contextmanager
def files_of_at_most(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def assert_output_fails(args, unbuffered):
    write_job()
    write_job(PYTHON_JOB, "python.toml")
    Path("m.py").write_text(MODEL)
    Path("times.csv").write_text("time\n" + "".join(f"{10 + i * 7 % 13}\n" for i in range(40)))
    done = with_room(args, 3, unbuffered)
    assert done.returncode == 1
    assert done.stderr == "Error: Standard output: cannot be written: File too large.\n"


@pytest.mark.parametrize(
    ("args", "unbuffered"),
    [(["show", STORED, "--format", "json"], "1"), (["schema"], "1"), (["--version"], "")],
)
def test_output_that_is_cut_short_is_a_failure(args, unbuffered):
    assert_output_fails(args, unbuffered)


@pytest.mark.slow
@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(
    "args",
    [
        *(["show", STORED, "--format", form] for form in ("text", "csv", "json", "xlsx")),
        ["show", STORED, "--out", "run.csv"],
        ["run", "job.toml"],
        ["check", "job.toml"],
        ["speedup", "job.toml", "--workers", "1", "--repeats", "1"],
        ["replay", "python.toml"],
        ["fit", "times.csv"],
        ["example"],
        ["example", "transfer-line"],
        ["completion", "zsh"],
        ["schema"],
        ["--help"],
    ],
    ids=lambda args: " ".join(word for word in args if isinstance(word, str)),
)
def test_so_it_is_for_every_command(args, unbuffered):
    assert_output_fails(args, unbuffered)


def test_an_error_that_cannot_be_printed_keeps_its_status():
    assert with_room(["check", "missing.toml"], 3, "1", "stderr").returncode == 2


def test_a_closed_output_is_a_failure():
    done = subprocess.run(
        [*COMMAND, "--version"], stderr=subprocess.PIPE, text=True, preexec_fn=lambda: os.close(1)
    )
    assert done.returncode == 1
    assert done.stderr == "Error: Standard output: cannot be written: Bad file descriptor.\n"


def test_an_example_is_written_whole_or_not_at_all(tmp_path):
    name = "repair-shop"
    written = write_example(name)
    sizes = [path.stat().st_size for path in written]
    assert sizes[0] < max(sizes), "So the job fits, and a later file does not."
    for path in written:
        path.unlink()
    for room in 0, sizes[0]:
        with (
            pytest.raises(parsim.ParsimError, match="Make room") as failure,
            files_of_at_most(room),
        ):
            write_example(name)
        assert str(tmp_path) in str(failure.value)
        assert not isinstance(failure.value, parsim.InputError)
        assert not [*tmp_path.iterdir()]
    assert write_example(name) == written


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("rows", [30, 3000])
def test_a_workbook_names_a_full_temporary_folder(rows, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    tables = dict.fromkeys(("summary", "stations"), pa.table({"estimate": [0.5] * rows}))
    with pytest.raises(parsim.ParsimError, match="set TMPDIR") as failure, files_of_at_most(1000):
        to_xlsx(tables)
    assert str(tmp_path) in str(failure.value)
    assert not [*tmp_path.iterdir()]
    del failure
    gc.collect()  # Whatever was left open would complain now.


def test_ray_is_not_started_in_a_full_temporary_folder():
    expected = r"The temporary folder \S+ cannot be written: File too large.* set TMPDIR"
    with pytest.raises(parsim.ParsimError, match=expected), files_of_at_most(100_000):
        short_temp_directory()
