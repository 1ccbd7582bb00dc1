"""The chart of a factory's tools."""

from parsim.models.factory.answer.tables import idleness, machines
from parsim.models.plant import limit
from parsim.report import rows
from parsim.report.chart import BLUE, FAINT, GREEN, GREY, ORANGE, PURPLE, RED, SKY, Chart
from parsim.studies.answer.view import View

_TOOLS = 15
_COLOURS = {
    **{"busy": BLUE, "setup": SKY, "down": RED, "maintenance": PURPLE},
    **{"closed": FAINT, "waiting": GREEN, "blocked": ORANGE, "idle": GREY},
}


def tools(view: View) -> Chart | None:
    """Draw the tool groups that are idle least."""
    if not (every := view.featured_rows("tools")):
        return None
    flagged = sum(bool(row["bottleneck"]) for row in every)
    shown = sorted(every, key=lambda row: (not row["bottleneck"], idleness(row)))[:_TOOLS]
    bars = [
        rows.Shares(
            f"{row['tool']} ({machines(row)}), queue {row['queue']:,.1f}",
            {kind: row.get(kind) or 0.0 for kind in _COLOURS},
            limit.label(row, flagged),
        )
        for row in sorted(shown, key=idleness)
    ]
    caption = (
        "The shares of time of the tool groups that are idle least, each with its number of tools "
        "and the mean number of lots in its queue."
    )
    if len(every) > _TOOLS:
        caption += f" These are {_TOOLS} of {len(every):,}."
    return rows.shares(bars, _COLOURS, f"The busiest tools{view.of()}", caption)
