"""The manual's pages, and their blocks of code."""

import re

from tests.support import ROOT

GUIDE = ROOT / "docs" / "guide"
FOLDERS = ("cluster", "docs", "results")
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md"]
PAGES += [p for name in FOLDERS for p in sorted((ROOT / name).rglob("*.md"))]


def blocks(language, pages=PAGES):
    texts = (page.read_text(encoding="utf-8") for page in pages)
    return [b for text in texts for b in re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)]
