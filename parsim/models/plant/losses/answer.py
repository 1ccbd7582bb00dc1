"""What an answer says of a plant's losses and its fixes. Nothing here is slow to import."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from parsim.core.figures import plain
from parsim.models.plant.losses.table import CLOSED, DEFECTIVE, GOOD, OWN, UNAVAILABLE, in_words
from parsim.models.plant.units import Units
from parsim.models.plant.words import station
from parsim.report.document import Illustrations, KeyFigure
from parsim.studies.answer.view import Row, View

_MOST_RIVALS = 3
_FEWEST_UNITS = 20
"""Lost time is in the longest unit, up to hours, of which so many are scheduled."""


class Effectiveness(NamedTuple):
    """A station's overall equipment effectiveness is the product of these."""

    availability: float
    performance: float
    quality: float


class Span(NamedTuple):
    """How a share of all time is said: as so many of a `unit`, such as "hours", "a week"."""

    length: float
    unit: str
    words: str


def key_figures(view: View) -> list[KeyFigure]:
    """Return the OEE of the station whose losses the page shows, if there is one."""
    if not (rows := shown(view)):
        return []
    words = f"equipment effectiveness (OEE) at {station(rows[0]['station'])}"
    return [KeyFigure(f"{share_of(rows, [GOOD.kind]):.0%}", words)]


def sentences(view: View) -> list[str]:
    """Say what to fix first, or if no fix was tried, the bottleneck's largest loss of its own."""
    found = ranked(view)
    return [*filter(None, [_first_fix(view, found) if found else _largest_loss(view)])]


def illustrations(view: View) -> Illustrations:
    """Draw what each fix is worth, and where the hours go."""
    from parsim.models.plant.losses import charts

    return {"fixes": charts.fixes(view), "losses": charts.losses(view)}


# Losses.


def shown(view: View) -> list[Row]:
    """Return the losses of the station that sets a line's ideal rate, or a factory's bottleneck.

    If a crew holds a factory back, or nothing is known to, they are those of its least idle group.
    """
    if not view.has("losses"):
        return []
    own = view.where("losses", scenario=view.featured)
    rated = own.select(["station", "rate"]).drop_null().group_by("station", use_threads=False)
    ideal = {
        row["station"]: row["rate_sum"] for row in rated.aggregate([("rate", "sum")]).to_pylist()
    }
    if not (groups := [row for row in _groups(view) if _name(row) in ideal]):
        return []
    if view.has("stations"):
        least = min(ideal.values())
        groups = [row for row in groups if math.isclose(ideal[_name(row)], least)]
    return _losses(view, max(groups, key=_holding_back))


def effectiveness(rows: Sequence[Row]) -> Effectiveness:
    """Return the factors of the OEE of a station that has made something."""
    running, good = 1 - share_of(rows, UNAVAILABLE), share_of(rows, [GOOD.kind])
    made = good + share_of(rows, DEFECTIVE)
    return Effectiveness(running, made / running, good / made)


def share_of(rows: Sequence[Row], kinds: Collection[str]) -> float:
    """Return the share of a station's scheduled time that some kinds of cause take."""
    return math.fsum(row["share"] for row in rows if row["kind"] in kinds)


def span_of(view: View, rows: Sequence[Row]) -> Span | None:
    """Return a week, or else the horizon of a plant that does not count by weeks, if shorter."""
    if not view.model.time_unit:
        return None
    times = Units(view.result.info["job"], view.model.time_unit)
    length, words = times.length("week"), "a week"
    horizon = view.pictures.get("period") or view.study.get("horizon")
    if horizon and horizon < length and times.per != "week" and not times.by_week:
        length, words = horizon, f"in {view.model.length(horizon)}"
    scheduled = length * math.fsum(row["calendar"] for row in rows)
    units = (u for u in ("hour", "minute") if scheduled >= _FEWEST_UNITS * times.length(u))
    unit = next(units, "second")
    return Span(length / times.length(unit), f"{unit}s", words)


def _groups(view: View) -> list[Row]:
    return view.featured_rows("stations") or view.featured_rows("tools")


def _name(group: Row) -> str:
    return str(group["station"] if "station" in group else group["tool"])


def _holding_back(group: Row) -> tuple[float, float]:
    idle = sum(group.get(share) or 0 for share in ("starved", "idle", "blocked"))
    return group["critical"] if group["bottleneck"] else 0.0, -idle / (
        1 - (group["closed"] or 0) or 1
    )


def _losses(view: View, group: Row) -> list[Row]:
    rows = view.where("losses", scenario=view.featured, station=_name(group)).to_pylist()
    return [row for row in rows if row["kind"] != CLOSED.kind]


def _largest_loss(view: View) -> str:
    flagged = [row for row in _groups(view) if row["bottleneck"]] if view.has("losses") else []
    rows = _losses(view, max(flagged, key=_holding_back)) if flagged else []
    if not (own := [row for row in rows if row["kind"] in OWN and row["share"] >= 0.0005]):
        return ""
    most = max(own, key=lambda row: row["share"])
    size = f"{most['share']:.1%} of its scheduled time"
    if span := span_of(view, rows):
        size = f"{plain(most['calendar'] * span.length)} {span.unit} {span.words}, or {size}"
    where = f"{station(most['station'])}{view.of(end=',')}"
    return f"The largest loss of its own at {where} is {in_words(most['cause'])}: {size}."


# Fixes.


def ranked(view: View) -> list[Row]:
    """Return the fixes, the best first. Each has its gain, in the answer's unit: more is better."""
    found = []
    for row in view.featured_rows("fixes"):
        if row["estimate"] is not None:
            gain = view.scaled(row, ("estimate", "low", "high"), row["metric"])
            if row["metric"] != "throughput":
                opposite = {"estimate": "estimate", "low": "high", "high": "low"}
                gain |= {k: gain[o] and -gain[o] for k, o in opposite.items()}
            found.append(gain)
    return sorted(found, key=lambda row: -row["estimate"])


def _first_fix(view: View, found: Sequence[Row]) -> str:
    best, *others = found
    where, worth = view.of(end=","), f"add {view.amount(best)}"
    if best["metric"] != "throughput":
        worth = f"cut the {view.model.noun(best['metric'])} by {view.amount(best)}"
    if best["estimate"] <= 0:
        return f"None of the fixes that were tried{where} shows a gain."
    if best["low"] is None or best["low"] <= 0:
        return (
            f"The runs{where} are too few to say what to fix first: to {best['fix']} may {worth}."
        )
    rivals = [row["fix"] for row in others if row["high"] is None or row["high"] >= best["low"]]
    if not rivals:
        return f"The fix that is worth most{where} is to {best['fix']}, which would {worth}."
    if len(rivals) > _MOST_RIVALS:
        return (
            f"To {best['fix']}{where} would {worth}, and {len(rivals)} other fixes may do as well."
        )
    as_much = ", or to ".join(rivals)
    return f"To {best['fix']}{where} would {worth}, and it may be worth as much to {as_much}."
