"""What the commands print of a factory."""

import re
import subprocess
import sys

from click.testing import CliRunner

from parsim.cli.commands import parsim
from tests.support.commands import command_here
from tests.support.jobs import write_job
from tests.support.smt2020 import folder

JOB = """\
seed = 1

[model]
kind = "factory"
crews = [{ name = "hands", count = 2 }]

[[model.tools]]
name = "cut"
operators = { process = "hands" }

[[model.tools]]
name = "oven"
batch = [1, 4]

[[model.products]]
name = "A"
arrivals = "exponential(mean=2)"
due = 10
route = [
    { tool = "cut", time = 0.5, queue_limit = { until = 2, time = 1 } },
    { tool = "oven", time = 2 },
    { tool = "cut", time = 1, sample = 0.5 },
]

[[model.products]]
name = "B [hot]"
arrivals = "exponential(mean=2)"
priority = 1
route = [{ tool = "cut", time = 0.2 }]

[study]
kind = "replicate"
horizon = 500
replications = 10
"""


def printed(*args):
    """Return the lines of a command's answer, with single spaces."""
    done = CliRunner().invoke(parsim, args, catch_exceptions=False)
    return [" ".join(line.split()) for line in done.stdout.splitlines()]


def starts(lines, *openings):
    """Return whether lines with these openings come in this order."""
    left = iter(lines)
    return all(any(line.startswith(opening) for line in left) for opening in openings)


def test_check_gives_the_static_analysis():
    """A lot takes 0.6 of cut on average, and a quarter of oven."""
    lines = printed("check", write_job(JOB))
    assert starts(
        lines,
        "A factory of 2 tool groups and 2 products: 10 replications",
        "A 3 50.0% 3.5 3",
        "B [hot] 1 50.0% 0.2 0.2",
        "cut 1 1.667 100.0% 60.0% 60.0%",
        "oven 1 4 100.0% 25.0% 25.0%",
        "hands 2 3.333 100.0% 30.0% 30.0%",
        'The least capacity is that of the group "cut": 1.667 lots per unit of time. '
        "Releases are 1 lot per unit of time, a load of 60.0%.",
        "Estimated cost:",
    )
    assert not starts(lines, "Warning")


def test_check_names_the_scenarios_that_are_overloaded():
    lines = printed("check", write_job(JOB), "--set", "sweep.load=[0.5, 1.25]")
    first = lines.index("scenario outline") + 1
    outlines = lines[first : first + 2]
    assert [line.rpartition("; ")[2] for line in outlines] == ["load 50.0%", "load 125.0%"]
    (warning,) = (line for line in lines if line.startswith("Warning"))
    assert re.search(r'overloaded: the group "cut".*125.0%.*Scenarios: load=1.25\.$', warning)


def test_check_imports_nothing_slow():
    args = [sys.executable, "-X", "importtime", "-m", "parsim", "check", write_job(JOB)]
    done = subprocess.run(args, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "parsim.models.factory.answer.static" in imported
    assert not imported & {"numba", "numpy", "pyarrow", "scipy", "ray"}


def test_run_gives_the_whole_then_the_products_then_the_tools():
    lines = printed("run", write_job(JOB), "--out", "out")
    assert starts(
        lines,
        *("The mean lead time is", 'The bottleneck is the group "cut".', "If it were 1%"),
        'The least capacity is that of the group "cut": 1.667',
        *("throughput ", "work in process (wip) ", "lead time (cycle_time) ", "share on time"),
        *("product throughput work in process lead time", "A 0.", "B [hot] 0."),
        "release priority",
        *("tool machines busy idle queue batch", "oven 1 ", "cut 1 "),
        *("crew operators busy on_shift", "hands 2 ", "Queue-time limits"),
        "Stored in out",
    )
    assert starts(printed("show", "out"), "scenario metric", "base cycle_time[B [hot]] 0.")
    assert starts(printed("show", "out", "--table", "tools"), "scenario tool area", "base cut - 1")


def test_run_compares_scenarios():
    lines = printed("run", write_job(JOB), "--set", "sweep.load=[0.3, 0.9]", "--out", "out")
    assert starts(
        lines,
        *("2 scenarios of a factory", "load=0.3 throughput", 'Each scenario less "load=0.3"'),
        "... and 7 more rows: parsim show out --table differences",
        *("load=0.3 A ", "load=0.9 B [hot] ", "The busiest group of each", "load=0.9 cut 1 "),
    )


def test_speedup_works_and_replay_refuses():
    assert starts(printed("speedup", write_job(JOB), "--workers", "1"), "workers", "1 ")
    done = command_here("replay", "job.toml")
    assert done.returncode == 2
    assert 'only a "python" model can be replayed' in done.stderr


def test_a_fab_is_described_in_days():
    fab = folder("HVLM")
    model = f"[model]\nkind = 'factory'\ndata = '{fab}'\n"
    write_job(f"{model}[study]\nkind = 'replicate'\nhorizon = 2\nwarmup = 0\nreplications = 2\n")
    assert starts(
        printed("check", "job.toml"),
        "A factory of 106 tool groups and 2 products: 2 replications to a horizon of 2 days",
        "part_3 583 50.0% 24.748 23.988",
        "Litho_BE_110 28 ",
        "... and 96 more groups",
        "That capacity is an upper bound",
    )
    assert starts(printed("run", "job.toml"), "Times are in days", "HotLot_3 20 ")
