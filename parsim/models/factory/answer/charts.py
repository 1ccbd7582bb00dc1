"""The chart of a factory's tools."""

from parsim.models.factory.answer.tables import idleness, machines
from parsim.models.plant import limit, shares
from parsim.report.chart import Chart
from parsim.studies.answer.view import View

_TOOLS = 15


def tools(view: View) -> Chart | None:
    """Draw the tool groups that are idle least."""
    if not (every := view.featured_rows("tools")):
        return None
    flagged = sum(bool(row["bottleneck"]) for row in every)
    shown = sorted(every, key=lambda row: (not row["bottleneck"], idleness(row)))[:_TOOLS]
    bars = [
        shares.bar(
            row,
            f"{row['tool']} ({machines(row)}), queue {row['queue']:,.1f}",
            limit.label(row, flagged),
        )
        for row in sorted(shown, key=idleness)
    ]
    caption = (
        "How the busiest groups spend their time, each with its number of machines and the mean "
        f"number of {view.model.items} in its queue."
    )
    if len(every) > _TOOLS:
        caption += f" These are {_TOOLS} of {len(every):,}."
    return shares.chart(bars, shown, f"The busiest machines{view.of()}", caption)
