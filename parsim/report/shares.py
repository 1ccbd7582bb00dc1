"""How a line's stations and a factory's tools spend their time."""

from parsim.core.figures import idleness
from parsim.report import buffers, rows
from parsim.report.chart import BLUE, FAINT, GREEN, GREY, ORANGE, PURPLE, RED, SKY, Chart
from parsim.report.view import Row, View

_STATIONS, _TOOLS = 30, 15
_OF_STATIONS = {"busy": BLUE, "down": RED, "blocked": ORANGE, "starved": GREY}
_OF_TOOLS = {
    **{"busy": BLUE, "setup": SKY, "down": RED, "maintenance": PURPLE},
    **{"closed": FAINT, "waiting": GREEN, "idle": GREY},
}


def _bar(name: str, row: Row, kinds: dict[str, str], below: str = "") -> rows.Shares:
    parts = {kind: row[kind] or 0.0 for kind in kinds}
    return rows.Shares(name, parts, "bottleneck" * bool(row.get("bottleneck")), below)


def line(view: View) -> Chart | None:
    """Return the stations in order. Of a long line, those around the bottleneck."""
    if not (found := view.rows("stations", 10_000, scenario=view.first)):
        return None
    sizes = buffers.sizes(view, view.first, len(found) - 1)
    slowest = [j for j, row in enumerate(found) if row.get("bottleneck")]
    start = max(0, min(min(slowest, default=0) - _STATIONS // 2, len(found) - _STATIONS))
    bars = []
    for j, row in enumerate(found[start : start + _STATIONS], start):
        below = ""
        if j + 1 < len(found) and (queue := found[j + 1]["queue"]) is not None:
            size = f"{buffers.in_words(sizes[j])}, " if sizes else ""
            below = f"\u2193 buffer: {size}{queue:,.1f} waiting on average"
        name = f"Station {row['station']}" if row["station"].isdigit() else row["station"]
        flagged = row | {"bottleneck": row.get("bottleneck") and len(slowest) < len(found)}
        bars.append(_bar(name, flagged, _OF_STATIONS, below))
    caption = (
        "Each station's shares of time. A blocked one has nowhere to put its finished job, and a "
        "starved one has no job."
    )
    caption += " The bottleneck has the least capacity." * (0 < len(slowest) < len(found))
    if len(found) > _STATIONS:
        caption += f" These are stations {start + 1} to {start + _STATIONS} of {len(found):,}."
    return rows.shares(bars, _OF_STATIONS, f"The line{view.of_first}", caption)


def tools(view: View) -> Chart | None:
    """Return the tool groups that are idle least."""
    if not (every := view.rows("tools", 10_000, scenario=view.first)):
        return None
    bars = [
        _bar(f"{row['tool']} ({row['machines']:,}), queue {row['queue']:,.1f}", row, _OF_TOOLS)
        for row in sorted(every, key=idleness)[:_TOOLS]
    ]
    caption = (
        "The shares of time of the tool groups that are idle least, each with its number of tools "
        "and the mean number of lots in its queue."
    )
    caption += f" These are {_TOOLS} of {len(every):,}." * (len(every) > _TOOLS)
    return rows.shares(bars, _OF_TOOLS, f"The busiest tools{view.of_first}", caption)
