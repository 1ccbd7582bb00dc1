"""The tables of an answer that a line and a factory both have: of products, and of crews."""

from collections.abc import Iterator

from parsim.core.figures import estimate_cell, figure
from parsim.report.document import Rest, Table
from parsim.studies.answer.view import Row, View

BUSIEST = 10
"""This many tool groups, or crews, are shown."""
MOST_PRODUCTS = 30
_LEVELS_BESIDE, _LEVELS_ACROSS, _MOST_LEVELS = 2, 4, 12
"""More quantiles than fit beside the products' means go in tables of their own."""


def of_products(view: View) -> Iterator[Table]:
    """Yield each product's estimates, if there are several."""
    products, shown = dict[tuple[str, str], dict[str, Row]](), 0
    for row in view.each("summary"):
        metric, _, product = row["metric"].partition("[")
        if product:
            key = view.about(row)["scenario"], product[:-1]
            if key not in products and len(products) == MOST_PRODUCTS:
                break
            products.setdefault(key, {})[metric] = row
        shown += 1
    if len({product for _, product in products}) < 2:
        return
    names = [*dict.fromkeys(name for own in products.values() for name in own)]
    groups, levels = [names], [name for name in names if name.startswith("cycle_time_q")]
    if len(levels) > _LEVELS_BESIDE:
        groups = [[name for name in names if name not in levels]]
        starts = range(0, min(len(levels), _MOST_LEVELS), _LEVELS_ACROSS)
        groups += [levels[start : start + _LEVELS_ACROSS] for start in starts]
        shown -= sum(name in own for own in products.values() for name in levels[_MOST_LEVELS:])
    for some in groups:
        headings = {name: name if name in levels else view.model.axis_title(name) for name in some}
        rows = [
            {"scenario": scenario, "product": product}
            | {heading: estimate_cell(own.get(name)) for name, heading in headings.items()}
            for (scenario, product), own in products.items()
        ]
        more = view.result.summary.num_rows - shown if some is groups[-1] else 0
        yield Table(rows, ("scenario", "product"), rest=Rest(more, table="summary"))


def of_crews(view: View) -> Table:
    """Return the busiest crews."""
    crews = sorted(view.each("crews"), key=lambda crew: -(crew["busy"] or 0))
    rows = [
        {"crew": crew["crew"], "operators": f"{crew['operators']:,}"}
        | {share: figure(crew[share], ".1%") for share in ("busy", "on_shift")}
        for crew in crews[:BUSIEST]
    ]
    return view.table("crews", rows, "crew")
