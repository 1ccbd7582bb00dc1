"""The manual's examples run, and the figures that it shows are today's."""

import re
import tomllib

import pytest
from support import ROOT, command, python

from parsim.job.reader import read_job

PAGES = [ROOT / "README.md", ROOT / "results" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language, pages=PAGES):
    texts = (page.read_text(encoding="utf-8") for page in pages)
    return [b for text in texts for b in re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)]


def test_the_readme_shows_the_main_job_and_its_real_answer():
    job = ROOT / "jobs" / "transfer-line.toml"
    assert tomllib.loads(blocks("toml")[0]) == tomllib.loads(job.read_text())
    answer = blocks("text")[0].partition("\nRan ")[0]
    assert command("run", job, "--workers", "2").stdout.startswith(answer)


@pytest.mark.parametrize("text", blocks("toml"), ids=lambda text: len(text))
def test_each_job_in_the_manual_is_valid(text):
    assert read_job(tomllib.loads(text)).scenarios


@pytest.mark.parametrize("code", blocks("python"), ids=lambda code: len(code))
def test_each_program_in_the_manual_runs(code):
    assert python(code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        text = (page.parent / target).read_text(encoding="utf-8").lower()
        assert not anchor or f"#-{anchor}\n" in text.replace(" ", "-").replace("`", "")
