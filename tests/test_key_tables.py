"""The manual's tables of keys are those that the declarations give."""

import runpy

from tests.support import ROOT

SCRIPT = runpy.run_path(str(ROOT / "scripts" / "key_tables.py"))
TEXTS = {page.name: page.read_text(encoding="utf-8") for page in SCRIPT["PAGES"]}


def test_no_table_is_stale():
    for name, text in TEXTS.items():
        assert SCRIPT["rewritten"](text) == text, f"Run scripts/key_tables.py, for {name}."


def test_every_kind_has_its_table():
    marked = {found[2] for text in TEXTS.values() for found in SCRIPT["REGION"].finditer(text)}
    assert marked == {*SCRIPT["forms"]()}
