"""Puts a report together."""

from pathlib import Path

from markupsafe import Markup

from parsim.report import answer, comparison, curves, estimates, execution, rerun, selection, shares
from parsim.report.chart import Chart, in_page
from parsim.report.markup import joined, shortened, table, tag
from parsim.report.paths import is_user
from parsim.report.view import View
from parsim.results.result import Result

_MOST_REMARKS, _LONGEST_REMARK = 20, 1500
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_OF_THE_METHOD = ("warmup", "bounds", "segments")
"""These charts are of how the answer was reached, and come after its figures."""


def charts(result: Result) -> dict[str, Chart]:
    """Return the pictures that a run has, by name, in the report's order."""
    return _charts(View(result))


def _charts(view: View) -> dict[str, Chart]:
    numbered = enumerate(curves.charts(view), 1)
    found = {
        "speedup": execution.speedup(view),
        **{"curve" + f"_{i}" * (i > 1): chart for i, chart in numbered},
        "scenarios": comparison.scenarios(view),
        "differences": comparison.differences(view),
        "line": shares.line(view),
        "tools": shares.tools(view),
        "standings": selection.standings(view),
        "survivors": selection.survivors(view),
        "distribution": estimates.distribution(view),
        "replications": estimates.replications(view),
        "warmup": execution.warmup(view),
        "bounds": execution.bounds(view),
        "segments": execution.segments(view),
    }
    return {name: chart for name, chart in found.items() if chart}


def fragment(result: Result) -> str:
    """Return the report as one element, whose style touches nothing around it."""
    view = View(result)
    lead, *more = (shortened(text, _LONGEST_REMARK) for text in answer.sentences(view))
    pictures = {name: in_page(chart, name) for name, chart in _charts(view).items()}
    later = [pictures.pop(name) for name in _OF_THE_METHOD if name in pictures]
    whose = view.of_first * view.has("selection")
    style = Markup(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))
    whole = tag(
        "div",
        tag("style", style),
        tag("p", _title(result), class_="kicker"),
        tag("h1", lead),
        _remarks(view, "Before you rely on this", "warnings"),
        *(tag("p", text, class_="more") for text in more),
        *pictures.values(),
        _as_read(view),
        tag("section", tag("h2", f"The estimates{whose}"), estimates.table(view)),
        *later,
        _remarks(view, "Notes", "notes"),
        tag("section", tag("h2", "The job, and how to run it again"), rerun.section(view)),
        class_="parsim mathjax_ignore tex2jax_ignore",  # A notebook leaves a name's $ alone.
    )
    return str(whole)  # Markup would escape whatever a caller added to it.


def page(result: Result) -> str:
    """Return the text of `report.html`."""
    head = Markup(
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        '<meta http-equiv="Content-Security-Policy" content="{}"><link rel="icon" href="data:,">'
    ).format(_POLICY)
    body = tag("body", Markup(fragment(result)), style="margin:0;background:white")
    whole = tag("html", tag("head", head, tag("title", _title(result))), body, lang="en")
    return f"<!doctype html>\n{whole}\n"


def _title(result: Result) -> str:
    name = result.directory.resolve().name if result.directory else ""
    return f"Simulation report: {name}" if name and not is_user(name) else "Simulation report"


def _as_read(view: View) -> Markup:
    if not (found := view.pictures.get("as_read")):
        return Markup()
    head, *rows = found["rows"]
    caption = (
        "The answer rests on these figures, so check them against your own. The time is one "
        "machine's for one job, and CV is its standard deviation over its mean."
    )
    listed = table([name[0].upper() + name[1:] for name in head], {"": rows})
    title = tag("h2", f"{found['title']}: the figures that went in")
    return tag("section", title, tag("p", caption, class_="caption"), listed)


def _remarks(view: View, title: str, kind: str) -> Markup:
    texts = view.info[kind]
    items = [shortened(str(text), _LONGEST_REMARK) for text in texts[:_MOST_REMARKS]]
    if len(texts) > _MOST_REMARKS:
        items.append(f"{view.record} has {len(texts) - _MOST_REMARKS:,} more.")
    listed = tag("ul", joined(tag("li", item) for item in items))
    return tag("section", tag("h2", title), listed, class_=kind) if items else Markup()
