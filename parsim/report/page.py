"""A document, as HTML."""

from collections.abc import Sequence
from pathlib import Path

from markupsafe import Markup

from parsim.core.words import count
from parsim.report.chart import Chart, in_page
from parsim.report.document import (
    Advice,
    Block,
    Document,
    Illustrations,
    KeyFigure,
    Listing,
    Section,
    Table,
)
from parsim.report.markup import joined, shortened, tag
from parsim.report.paths import is_user
from parsim.report.replay import section as replay

_MOST_FINDINGS, _LONGEST_TEXT = 20, 1500
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def page(document: Document) -> str:
    """Return the text of `report.html`."""
    head = Markup(
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        '<meta http-equiv="Content-Security-Policy" content="{}"><link rel="icon" href="data:,">'
        "<style>@page {{ margin: 12mm; }}</style>"
    ).format(f"{_POLICY}; script-src {replay.script_hash()}")
    body = tag("body", Markup(fragment(document)), style="margin:0;background:white")
    whole = tag("html", tag("head", head, tag("title", _title(document))), body, lang="en")
    return f"<!doctype html>\n{whole}\n"


def fragment(document: Document) -> str:
    """Return the report as one element, whose style touches nothing around it."""
    said = (text for text in document.sentences if not isinstance(text, Advice))
    headline, *more = (shortened(text, _LONGEST_TEXT) for text in said)
    style = Markup(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))
    whole = tag(
        "div",
        tag("style", style),
        tag("p", _title(document), class_="kicker"),
        tag("h1", headline),
        _findings(document, "Before you rely on this", document.cautions, "cautions"),
        _key_figures(document.key_figures()),
        *(tag("p", text, class_="more") for text in more),
        _illustrations(document.illustrations()),
        _section(Section("The figures", document.figures)),
        _findings(document, "Warnings, for whoever ran it", document.warnings, "warnings"),
        _findings(document, "Notes", document.notes, "notes"),
        _illustrations(document.appendix()),
        class_="parsim mathjax_ignore tex2jax_ignore",  # A notebook leaves a name's $ alone.
    )
    return str(whole)  # Markup would escape whatever a caller added to it.


def charts(document: Document) -> dict[str, Chart]:
    """Return a document's charts, by name, in the report's order."""
    parts = {**document.illustrations(), **document.appendix()}
    return {name: part for name, part in parts.items() if isinstance(part, Chart)}


def _key_figures(figures: Sequence[KeyFigure]) -> Markup:
    each = (tag("p", tag("b", one.figure), " ", shortened(one.words, 200)) for one in figures)
    return tag("div", *each, class_="key-figures") if figures else Markup()


def _title(document: Document) -> str:
    if document.title:
        return f"Simulation report: {document.title}"
    name = document.directory.resolve().name if document.directory else ""
    return f"Simulation report: {name}" if name and not is_user(name) else "Simulation report"


def _illustrations(parts: Illustrations) -> Markup:
    return joined(_illustration(part, name) for name, part in parts.items() if part)


def _illustration(part: Chart | Section, name: str) -> Markup:
    if isinstance(part, replay.Layout):
        return replay.in_page(part, name)
    return in_page(part, name) if isinstance(part, Chart) else _section(part)


def _section(section: Section) -> Markup:
    return tag("section", tag("h2", section.title), *map(_block, section.blocks))


def _block(block: Block | Listing) -> Markup:
    if isinstance(block, Listing):
        return tag("pre", block.text)
    if isinstance(block, Table):
        return _table(block) if block.rows else Markup()
    return tag("p", shortened(block, _LONGEST_TEXT), class_="caption") if block else Markup()


def _table(table: Table) -> Markup:
    headings = [heading for heading in table.headings if heading != table.group]
    kinds = {heading: "text" if heading in table.left else "figure" for heading in headings}
    head = tag("tr", *(tag("th", heading, class_=kind) for heading, kind in kinds.items()))
    body, group = list[Markup](), ""
    for row in table.rows:
        if table.group and row[table.group] != group:
            group = row[table.group]
            body.append(tag("tr", tag("th", group, colspan=len(kinds), class_="text group")))
        body.append(tag("tr", *(tag("td", row[name], class_=kind) for name, kind in kinds.items())))
    parts = [tag("h3", table.title)] if table.title else []
    parts.append(tag("div", tag("table", tag("thead", head), tag("tbody", *body)), class_="wide"))
    if (rest := table.rest).number > 0:
        where = f", in the table {rest.table}" if rest.table else ""
        parts.append(_block(f"... and {count(rest.number, f'more {rest.noun}')}{where}."))
    return joined(parts)


def _findings(document: Document, title: str, texts: Sequence[str], kind: str) -> Markup:
    items = [shortened(text, _LONGEST_TEXT) for text in texts[:_MOST_FINDINGS]]
    if len(texts) > _MOST_FINDINGS:
        record = "run.json" if document.directory else "result.info"
        items.append(f"{record} has {len(texts) - _MOST_FINDINGS:,} more.")
    listed = tag("ul", joined(tag("li", item) for item in items))
    return tag("section", tag("h2", title), listed, class_=kind) if items else Markup()
