"""The manual's examples run, and the figures that it shows are today's."""

import contextlib
import html
import io
import re
import runpy
import shlex
import subprocess
import sys
import tomllib
import warnings
from pathlib import Path
from unittest import mock

import pytest

import parsim
from parsim.job.reader import read_job
from scripts import finding_tables
from tests.support import ROOT
from tests.support.commands import command, output_of, python
from tests.support.findings import catalogue
from tests.support.jobs import write_job
from tests.support.manual import GUIDE, PAGES, blocks


@pytest.fixture(autouse=True)
def _with_the_manuals_model(_in_a_scratch_directory):
    (model,) = (code for code in blocks("python") if code.startswith("# model.py"))
    Path("model.py").write_text(model)


def test_the_page_for_simpy_users_shows_its_real_answer():
    page = [GUIDE / "python.md"]
    answer = output_of("run", write_job(blocks("toml", page)[0]))
    assert answer.partition("\nRan ")[0] == blocks("text", page)[0]


def assert_excerpt(shown, printed):
    """What is shown was printed, in that order. `...` leaves lines out, and timings differ."""
    for part in re.split(r"^(?:\.\.\.|Ran .*)\n", shown, flags=re.MULTILINE):
        assert part in printed
        printed = printed.partition(part)[2] if part else printed


def in_a_new_process(*args):
    done = command(*args)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def follow(page, output):
    """Save a page's named blocks as files, run its commands, and compare what it shows."""
    printed, compared = "", 0
    for kind, name, text in re.findall(r"```(\w+) ?(.*)\n((?s:.*?))```", page.read_text("utf-8")):
        if kind in ("csv", "toml") and name and Path(name).exists():
            assert Path(name).read_text() == text
        elif kind in ("csv", "toml") and name:
            Path(name).write_text(text)
        elif kind == "sh":
            lines = [shlex.split(line) for line in text.splitlines() if line.startswith("parsim ")]
            printed = "".join(output(*words[1:]) for words in lines)
        elif kind == "report":
            report = Path(name, "report.html").read_text("utf-8")
            said = re.findall(r'<(?:h1|p class="more")>(.*?)</', report)
            assert text.splitlines() == [*map(html.unescape, said)][: text.count("\n")]
        elif kind == "text":
            assert_excerpt(text, printed)
        compared += kind in ("report", "text")
    assert compared


@pytest.mark.parametrize(
    ("name", "output"),
    [
        ("replications", output_of),
        *(
            pytest.param(name, in_a_new_process, marks=pytest.mark.slow)
            for name in (
                "tutorial",
                "buffers",
                "replications",
                "plants",
                "quota",
                "sensitivity",
                "search",
            )
        ),
    ],
)
def test_a_page_can_be_followed(name, output):
    follow(GUIDE / f"{name}.md", output)


def test_the_readme_can_be_followed_to_its_picture():
    follow(ROOT / "README.md", output_of)
    assert parsim.load("runs/add-buffers").charts["line"].svg == (ROOT / "docs/line.svg").read_text(
        "utf-8"
    )


@pytest.mark.ray
@pytest.mark.slow
def test_the_main_job_is_shown_with_its_real_answer():
    follow(page := GUIDE / "throughput.md", in_a_new_process)
    shipped = Path("transfer-line.toml").read_text()
    assert tomllib.loads(blocks("toml", [page])[0]) == tomllib.loads(shipped)


def test_the_design_process_is_shown_as_it_ships_and_each_model_fits_a_page():
    page, stems = [GUIDE / "design-process.md"], ("events", "activities")
    jobs = [ROOT / "jobs" / f"design-process-{stem}.toml" for stem in stems]
    models = [job.with_name(f"{job.stem}-model.py").read_text() for job in jobs]
    assert blocks("python", page) == models
    assert max(model.count("\n") for model in models) <= 60
    assert blocks("mermaid", page) == [output_of("diagram", job) for job in jobs]


@pytest.mark.parametrize("text", blocks("toml"), ids=lambda text: len(text))
def test_each_job_in_the_manual_is_valid(text):
    if "plant-workbook.xlsx" in text:
        output_of("example", "plant-workbook")
    assert read_job(tomllib.loads(text)).scenarios


def in_this_process(code):
    Path("program.py").write_text(code)
    with (
        mock.patch.object(sys, "path", [str(Path.cwd()), *sys.path]),
        contextlib.redirect_stdout(io.StringIO()) as printed,
        warnings.catch_warnings(action="ignore", category=UserWarning),
    ):
        runpy.run_path("program.py", run_name="__main__")
    sys.modules.pop("model", None)
    return printed.getvalue()


@pytest.mark.parametrize("code", [code for code in blocks("python") if "print(" in code], ids=len)
@pytest.mark.parametrize("run", [in_this_process, pytest.param(python, marks=pytest.mark.slow)])
def test_each_program_in_the_manual_runs(code, run):
    assert run(code)


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def links(page):
    """Return the file and the anchor of each link."""
    found = re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / name).resolve() if name else page, anchor) for name, anchor in found]


def anchors(page):
    """Return the anchors of a page's headings, as GitHub makes them."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    assert [target for target, _ in links(page) if not target.exists()] == []
    assert [
        (to, anchor) for to, anchor in links(page) if anchor and anchor not in anchors(to)
    ] == []


def test_the_readme_lists_every_page():
    listed = {target for target, _ in links(ROOT / "README.md")}
    assert set((ROOT / "docs").rglob("*.md")) - listed == set()


def test_each_test_file_or_page_that_is_named_exists():
    folders = ("parsim", "tests", "benchmarks", "scripts", "results")
    sources = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    pattern = re.compile(r"\b(?:docs/[\w/-]+\.md|tests/[\w/]+\.py)")
    named = {name for path in PAGES + sources for name in pattern.findall(path.read_text("utf-8"))}
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_the_tables_of_findings_are_current_and_whole():
    page = finding_tables.PAGE.read_text(encoding="utf-8")
    assert finding_tables.rewritten(page) == page, "Run python -m scripts.finding_tables."
    assert [entry.code for entry in catalogue() if f"| `{entry.code}` |" not in page] == []


def test_the_benchmarks_page_has_a_table_for_each_measurement_in_order():
    done = subprocess.run(
        [sys.executable, ROOT / "benchmarks" / "run.py", "?"], capture_output=True, text=True
    )
    page = (ROOT / "docs" / "methods" / "benchmarks.md").read_text(encoding="utf-8")
    marked = re.findall(r"<!-- figures: (\w+) -->", page)
    assert done.stderr.endswith(f"Choose from: {', '.join(marked)}\n")
