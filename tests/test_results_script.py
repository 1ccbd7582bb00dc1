"""`scripts/results` remakes the folder results/. Each test works on a copy of it."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT


@pytest.fixture(autouse=True)
def _with_a_copy(_in_a_scratch_directory):
    for name in ("jobs", "results"):
        shutil.copytree(ROOT / name, name)


def remake(*args, status=0):
    command = [sys.executable, "-m", "results.remake", *args]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


def edit(name, pattern, replacement):
    path = Path("results", name)
    text, count = re.subn(pattern, replacement, path.read_text(encoding="utf-8"))
    assert count, name
    path.write_text(text, encoding="utf-8")


def contents(folder):
    return {p.name: p.read_text(encoding="utf-8") for p in folder.iterdir() if p.is_file()}


def assert_as_committed():
    assert contents(Path("results")) == contents(ROOT / "results"), "Run scripts/results."


def test_the_tables_are_those_of_the_csv_files():
    for page in ("coupling", "curves", "design", "quantiles", "selection"):
        edit(f"{page}.md", r"(<!-- table: .*\n\n)(\|.*\n)+", r"\1| stale |\n")
    assert remake("--tables").count("has changed") == 5
    assert_as_committed()


def test_one_experiment_is_remade_bit_for_bit_and_no_other_runs():
    edit("curve-orders.csv", r"0\.97", "0.99")
    edit("curves.md", r"0\.97\)", "0.99)")
    said = remake("curve-orders", "--workers", "1")
    assert re.findall(r"results/(\S+) ", said) == ["curve-orders.csv", "curves.md"]
    assert said.count("has changed") == 2
    assert_as_committed()


def test_a_table_that_has_lost_its_mark_is_refused():
    edit("coupling.md", "<!-- table: upper -->", "")
    assert "coupling.md must have one line" in remake("--tables", status=1)


def test_the_index_names_every_experiment():
    names = remake("--help").partition("NAME is one of:")[2].split()
    index = Path("results/README.md").read_text(encoding="utf-8")
    assert re.findall(r"^\|.*?\| `([a-z-]+)` \|", index, re.MULTILINE) == names


@pytest.mark.ray
@pytest.mark.slow
def test_every_experiment_is_remade_bit_for_bit():
    for path in Path("results").glob("*.csv"):
        path.unlink()
    remake()
    assert_as_committed()


@pytest.mark.ray
@pytest.mark.slow
def test_the_timing_shows_what_its_command_prints():
    edit("speedup.md", "horizon=3e9", "horizon=1e7")
    before = Path("results/speedup.md").read_text(encoding="utf-8").split("```")
    remake("speedup")
    after = Path("results/speedup.md").read_text(encoding="utf-8").split("```")
    assert after.pop(3) != before.pop(3)
    assert after == before
    assert "Every pool gave the same answer." in Path("results/speedup.md").read_text("utf-8")
