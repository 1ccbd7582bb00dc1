"""The manual's examples run, and the figures that it shows are today's."""

import html
import re
import shlex
import tomllib
from pathlib import Path

import pytest

import parsim
from parsim.job.reader import read_job
from tests.support import ROOT
from tests.support.commands import command, output_of, python
from tests.support.jobs import write_job
from tests.support.manual import PAGES, blocks


@pytest.fixture(autouse=True)
def _with_the_manuals_model(_in_a_scratch_directory):
    (model,) = (code for code in blocks("python") if code.startswith("# model.py"))
    Path("model.py").write_text(model)


def test_the_page_for_simpy_users_shows_its_real_answer():
    page = [ROOT / "docs" / "python.md"]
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
        ("tutorial", output_of),
        ("replications", output_of),
        *(
            pytest.param(name, in_a_new_process, marks=pytest.mark.slow)
            for name in ("tutorial", "buffers", "replications")
        ),
    ],
)
def test_a_page_can_be_followed(name, output):
    follow(ROOT / "docs" / f"{name}.md", output)


def test_the_readme_can_be_followed_to_its_picture():
    follow(ROOT / "README.md", in_a_new_process)
    assert parsim.load("runs/add-buffers").charts["line"].svg == (ROOT / "docs/line.svg").read_text(
        "utf-8"
    )


@pytest.mark.ray
def test_the_main_job_is_shown_with_its_real_answer():
    follow(page := ROOT / "docs" / "throughput.md", in_a_new_process)
    shipped = Path("transfer-line.toml").read_text()
    assert tomllib.loads(blocks("toml", [page])[0]) == tomllib.loads(shipped)


def test_the_design_process_is_shown_as_it_ships_and_each_model_fits_a_page():
    page, stems = [ROOT / "docs" / "design-process.md"], ("events", "activities")
    jobs = [ROOT / "jobs" / f"design-process-{stem}.toml" for stem in stems]
    models = [job.with_name(f"{job.stem}-model.py").read_text() for job in jobs]
    assert blocks("python", page) == models
    assert max(model.count("\n") for model in models) <= 60
    assert blocks("mermaid", page) == [output_of("diagram", job) for job in jobs]


@pytest.mark.parametrize("text", blocks("toml"), ids=lambda text: len(text))
def test_each_job_in_the_manual_is_valid(text):
    assert read_job(tomllib.loads(text)).scenarios


@pytest.mark.parametrize("code", [code for code in blocks("python") if "print(" in code], ids=len)
def test_each_program_in_the_manual_runs(code):
    assert python(code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        text = (page.parent / target).read_text(encoding="utf-8").lower()
        assert not anchor or f"#-{anchor}\n" in re.sub("[`',.]", "", text).replace(" ", "-")
