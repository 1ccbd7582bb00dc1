"""Rewrite the tables of keys in docs/reference/ from their declarations.

    .venv/bin/python scripts/key_tables.py

A page marks the place of a table with a line such as `<!-- keys: study.path -->`, and its end with
`<!-- end of keys -->`. The names are `job`, `allocate`, `vary`, `option`, `model.KIND` and
`study.KIND`. The tables inside a model follow it, each under a heading.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from parsim.core.words import some_of
from parsim.job import kinds
from parsim.job.keys import Job
from parsim.keys.declared import Form, Key, form_of
from parsim.space.declarations import Option, Sharing, Vary

PAGES = sorted((Path(__file__).parents[1] / "docs" / "reference").rglob("*.md"))
REGION = re.compile(r"^(<!-- keys: (\S+) -->\n).*?^(<!-- end of keys -->)", re.M | re.S)


def forms() -> dict[str, Form]:
    """Return each table of keys, by the name that a page marks it with."""
    found = {"job": form_of(Job), "allocate": form_of(Sharing)}
    found |= {"vary": form_of(Vary), "option": form_of(Option)}
    for table in ("model", "study"):
        found |= {f"{table}.{kind}": form for kind, form in kinds.forms(table).items()}
    return found


def rewritten(page: str) -> str:
    """Return a page with each of its marked regions up to date."""
    known = forms()
    return REGION.sub(lambda found: f"{found[1]}\n{_region(known[found[2]])}\n{found[3]}", page)


def _region(form: Form) -> str:
    places: dict[Form, list[str]] = {}
    for place, inner in _inside(form, "model"):
        places.setdefault(inner, []).append(f"`{place}`")
    sections = (
        f"### {', '.join(names)}\n\n{_section(inner, form)}" for inner, names in places.items()
    )
    return "\n".join([_section(form, form), *sections])


def _inside(form: Form, where: str) -> Iterator[tuple[str, Form]]:
    for name, key in form.keys.items():
        if key.value.form:
            yield f"{where}.{name}", key.value.form
            yield from _inside(key.value.form, f"{where}.{name}")


def _section(form: Form, whole: Form) -> str:
    example = f" For example: `{form.example}`." if form.example else ""
    lines = [form.help + example, "", "| Key | Takes | Default | Meaning |", "|---|---|---|---|"]
    lines += [_row(name, key) for name, key in form.keys.items()]
    lines += [_row(name, key) for name, key in form.varied.items() if name not in form.keys]
    keys = form.keys | form.varied
    lists = {
        "Scenarios can set {}.": [name for name, key in keys.items() if key.varies],
        "`[allocate]` can share {}.": [name for name, key in keys.items() if key.allocated],
        "A job can change {}, and still run in the same directory.": [
            name for name, key in keys.items() if key.changes != "question"
        ],
    }
    if whole.reached:  # They can set nearly any key, which the page says once.
        del lists["Scenarios can set {}."]
    if facts := [text.format(_listed(names)) for text, names in lists.items() if names]:
        lines += ["", " ".join(facts)]
    return "\n".join(lines) + "\n"


def _row(name: str, key: Key) -> str:
    default = f"`{key.written_default}`" if key.default is not None else "none"
    if key.required:
        default = "required"
    elif key.instead_of:
        default = ""
    cells = f"`{name}`", key.value.words, key.otherwise or default, key.help
    return f"| {' | '.join(cells)} |"


def _listed(names: list[str]) -> str:
    return some_of([f"`{name}`" for name in names], most=len(names))


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(rewritten(path.read_text(encoding="utf-8")), encoding="utf-8")
