"""The figures that went into a factory, and what was assumed beside its sheets."""

from parsim.report.document import Block, Rest, Section, Table
from parsim.studies.answer.view import View

_WORDS = ("tool group", "crew", "release", "product", "per")


def section(view: View) -> Section | None:
    """Return that part of a report, if the run has stored it."""
    if not (found := view.pictures.get("as_read")):
        return None
    blocks: list[Block] = [
        "The answer rests on these figures, so check them against your own. Times are means, and "
        "CV is a standard deviation over its mean."
    ]
    assumed = (one for one in view.result.findings if one.code.startswith("assumed_"))
    blocks.append(" ".join(one.text.removeprefix(f"{one.values['place']}: ") for one in assumed))
    for table in found["tables"]:
        rows, noun = table["rows"], table["noun"]
        rest = Rest(table["count"] - len(rows), noun)
        blocks.append(Table(rows, _WORDS, rest=rest, group="product" if noun == "step" else ""))
    return Section(f"{found['title']}: the figures that went in", blocks)
