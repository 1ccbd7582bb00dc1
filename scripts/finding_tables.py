"""Rewrite the tables of codes in docs/reference/findings.md from the catalogue of findings.

.venv/bin/python -m scripts.finding_tables
"""

import importlib

from tests.support import ROOT
from tests.support.findings import catalogue

PAGE = ROOT / "docs" / "reference" / "findings.md"
MARK = "from the package's findings.py files. -->\n"
HEADINGS = {
    "A job": ("job", "keys", "space"),
    "Any sheet": ("sheets",),
    "A station table": ("models.line.sheet",),
    "A factory's keys": ("models.factory.reader",),
    "A shop's sheets": ("models.factory.sheet",),
    "A fab data set": ("models.factory.autosched",),
    "Simulating a line or a factory": ("models.plant", "models.line", "models.event_engine"),
    "Paths and coupling": ("studies.path", "studies.coupling"),
    "Replications": ("studies.replicate",),
    "Quantiles": ("studies.quantiles",),
    "Traces": ("studies.trace",),
    "Curves": ("studies.curve", "models.python"),
    "Selection": ("studies.select",),
    "Search": ("studies.optimize",),
    "Sensitivity": ("studies.sensitivity",),
    "Running and timing": ("runner",),
    "`parsim fit`, which stores none": ("fit",),
}
"""The packages whose findings stand under each heading."""


def rewritten(page: str) -> str:
    """Return the page with its tables up to date."""
    lines = []
    for heading, packages in HEADINGS.items():
        lines += ["", f"## {heading}", "", "| Code | Severity | Given when |", "|---|---|---|"]
        for package in packages:
            names = vars(importlib.import_module(f"parsim.{package}.findings"))
            entries = [entry for entry in catalogue() if names.get(entry.code) is entry]
            lines += [f"| `{e.code}` | {e.severity} | {e.__doc__} |" for e in entries]
    return page[: page.index(MARK)] + MARK + "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(rewritten(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
