"""The manual's examples run, and the figures that it shows are today's."""

import re
import tomllib
from pathlib import Path

import pytest
from support import ROOT, command, python, write_job

from parsim.job.reader import read_job

FOLDERS = ("cluster", "docs", "results")
PAGES = [ROOT / "README.md", *(p for name in FOLDERS for p in sorted(ROOT.glob(f"{name}/*.md")))]


def blocks(language, pages=PAGES):
    texts = (page.read_text(encoding="utf-8") for page in pages)
    return [b for text in texts for b in re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)]


@pytest.fixture(autouse=True)
def _with_the_manuals_model(_in_a_scratch_directory):
    (model,) = (code for code in blocks("python") if code.startswith("# model.py"))
    Path("model.py").write_text(model)


def test_the_page_for_simpy_users_shows_its_real_answer():
    page = [ROOT / "docs" / "python.md"]
    answer = command("run", write_job(blocks("toml", page)[0])).stdout
    assert answer.partition("\nRan ")[0] == blocks("text", page)[0]


def test_the_readme_shows_the_main_job_and_its_real_answer():
    job = ROOT / "jobs" / "transfer-line.toml"
    assert tomllib.loads(blocks("toml")[0]) == tomllib.loads(job.read_text())
    answer = blocks("text")[0].partition("\nRan ")[0]
    assert command("run", job, "--workers", "2").stdout.startswith(answer)


def test_the_design_process_is_shown_as_it_ships_and_each_model_fits_a_page():
    page, stems = [ROOT / "docs" / "design-process.md"], ("events", "activities")
    jobs = [ROOT / "jobs" / f"design-process-{stem}.toml" for stem in stems]
    models = [job.with_name(f"{job.stem}-model.py").read_text() for job in jobs]
    assert blocks("python", page) == models
    assert max(model.count("\n") for model in models) <= 60
    assert blocks("mermaid", page) == [command("diagram", job).stdout for job in jobs]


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
