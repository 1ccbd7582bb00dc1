"""The command, run as a user runs it."""

import csv
import io
import json
import os
import pty
import re
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

import parsim
from parsim.cli.commands import parsim as commands
from tests.support import ROOT
from tests.support.commands import COMMAND, command, command_here, output_of, python
from tests.support.jobs import SMALL_JOB, write_job


def test_run_prints_the_answer_and_stores_it_in_a_new_directory():
    first, second = command("run", write_job()), command_here("run", "job.toml", "--set", "seed=2")
    assert (first.returncode, first.stderr) == (0, "")
    for word in ("throughput  ", "0.73", "cycle_time", "95% interval", "starved", "in process"):
        assert word in first.stdout
    assert "Stored in runs/job-2" in second.stdout
    assert [parsim.load(f"runs/{name}").info["job"]["seed"] for name in ("job", "job-2")] == [1, 2]


def test_show_prints_tables_at_full_precision_and_keeps_names_as_text():
    names = 'stations = ["=1+1", "a,\\"b\\"", "[red]旋盤"]'
    result = parsim.run(write_job(SMALL_JOB.replace("stations = 3", names)), out="out")
    assert (
        json.loads(command_here("show", "out", "--format", "json").stdout)
        == result.summary.to_pylist()
    )
    text = command_here("show", "out", "--table", "stations", "--format", "csv").stdout
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["station"] for row in rows] == ["'=1+1", 'a,"b"', "[red]旋盤"]
    assert [float(row["busy"]) for row in rows] == result.table("stations")["busy"].to_pylist()
    assert "[red]旋盤" in command_here("show", "out", "--table", "stations").stdout


def test_a_real_lines_answer_has_its_quantiles_downtime_and_bottleneck():
    """The mill's three machines take 5.4 minutes a job, and 25 of repair for every 240 of work."""
    said = output_of("run", ROOT / "jobs" / "machining-line.toml", "--set", "study.jobs=1e6")
    capacity = 3 / (5.4 * (1 + 25 / 240))
    assert f"The bottleneck is mill, with a capacity of {60 * capacity:.3g} parts an hour" in said
    for words in ("one path of 1,000,000 parts", "cycle_time_q0.99", "starved   down"):
        assert words in said
    assert "Warning" not in said


def test_an_unstable_scenario_prints_no_cycle_time_and_inf_is_strict_json():
    write_job(SMALL_JOB + "[sweep]\nbuffer = [2, inf]\nmachines = [[1, 1, 2], [2, 1, 3]]\n")
    lines = output_of("run", "job.toml", "--out", "out").splitlines()
    cycle_times = [line for line in lines if " (cycle_time) " in line]
    assert [line.endswith("-  no steady state") for line in cycle_times] == [0, 0, 1, 1]
    table = lines[next(i for i, line in enumerate(lines) if "  bottleneck  " in line) + 1 :][:4]
    assert [re.split(" {2,}", line)[1] for line in table] == ["1 and 2", "2"] * 2
    text = command_here("show", "out", "--table", "scenarios", "--format", "json").stdout
    assert [row["buffer"] for row in json.loads(text)] == [2, 2, "inf", "inf"]


def test_a_warning_comes_with_the_answer_and_with_the_stored_tables():
    said = output_of("run", write_job(), "--set", "study.horizon=10", "--out", "out")
    assert "Warning: The run is too short" in said
    assert "Warning: The run is too short" in command_here("show", "out", "--format", "csv").stderr


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["run", "typo.toml"], "typo.toml: model.bufer"),
        (["check", "typo.toml"], "Did you mean buffer?"),
        (["speedup", "typo.toml"], "Did you mean buffer?"),
        (["run", "absent.toml"], "absent.toml: cannot be read"),
        (["run", "."], "cannot be read"),
        (["run", "job.toml", "--workers", "0"], "workers"),
        (["run", "job.toml", "--workers", "two"], "--workers"),
        (["run", "job.toml", "--out", "."], "not a parsim run"),
        (["speedup", "job.toml", "--workers", "1;2"], "1,2,4"),
        (["show", "absent"], "does not exist"),
        (["example", "transfer"], "Did you mean transfer-line?"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(args, words):
    files = {write_job(), write_job(SMALL_JOB.replace("buffer", "bufer"), "typo.toml")}
    done = command_here(*args)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert "Traceback" not in done.stderr
    assert set(os.listdir()) == files


def test_every_example_is_listed_written_and_valid():
    names = [line.split()[0] for line in command_here("example").stdout.splitlines()]
    assert names == sorted(path.stem for path in (ROOT / "jobs").rglob("*.toml"))
    for name in names:
        assert CliRunner().invoke(commands, ["example", name]).exit_code == 0
        checked = CliRunner().invoke(commands, ["check", f"{name}.toml"]).stdout
        assert ("Estimated cost" in checked) != name.startswith("blank-")
    edited = Path(f"{names[0]}.toml")
    edited.write_text("# mine")
    assert command_here("example", names[0]).returncode == 2
    assert edited.read_text() == "# mine"


@pytest.mark.parametrize(
    ("runs", "absent"),
    [
        ([["check", "job.toml"]], {"numba", "numpy", "pyarrow", "scipy", "ray"}),
        (
            [["check", f"{ROOT}/jobs/{name}.toml"] for name in ("machining-line", "four-queues")],
            {"numba", "numpy", "scipy"},
        ),
        ([["run", "job.toml", "--workers", "1"], ["run", "job.toml", "--out", "other"]], {"ray"}),
    ],
)
def test_slow_libraries_are_imported_only_when_needed(runs, absent, all_cores):
    write_job()
    code = f"""
import sys
from parsim.cli.commands import parsim
for args in {runs}:
    parsim.main(args, standalone_mode=False)
print(*sys.modules)
"""
    modules = set(python(code).splitlines()[-1].split())
    assert "click" in modules
    assert not modules & absent


def test_a_terminal_gets_a_progress_bar_on_stderr():
    ours, theirs = pty.openpty()
    args = [*COMMAND, "run", write_job(), "--set", "study.horizon=3e8"]
    env = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(args, stdout=subprocess.PIPE, stderr=theirs, env=env) as process:
        os.close(theirs)
        screen = b""
        try:
            while chunk := os.read(ours, 65536):
                screen += chunk
        except OSError:  # How Linux reports the end of a terminal.
            pass
        answer = process.stdout.read()
    os.close(ours)
    assert b"Simulating" in screen
    assert b"%" in screen
    assert b"throughput" in answer
    assert b"\x1b" not in answer
