"""What an answer says of one shift's, day's or week's output, and of a quota."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import TYPE_CHECKING

from parsim.core.figures import could_be_chance, plain, to_places
from parsim.core.units import seconds_in
from parsim.core.words import count
from parsim.report.axis import Axis
from parsim.report.chart import BLUE, GREEN, GREY, Chart
from parsim.report.document import KeyFigure
from parsim.report.plot import Plot
from parsim.studies.answer.comparison import stands_out
from parsim.studies.answer.view import Row, View
from parsim.studies.replicate.periods import shifts_in

if TYPE_CHECKING:
    from parsim.stats.samples import Reals

_UNITS = "year", "week", "day", "hour", "minute", "second"
_TAIL = 20
"""One period in so many is below the usual range, and one above it."""
_BINS = 30
_LONGEST = 52
"""No plant counts its output by periods of more units than this."""


def period(view: View) -> str:
    """Return what one replication measures, as "week" or "3 shifts". It is empty for `jobs`."""
    if not view.study.get("horizon"):
        return ""
    number, unit = _length(view)
    return unit if number == 1 else count(number, unit)


def _length(view: View) -> tuple[int, str]:
    """Return the horizon as a count of its longest whole unit. Without one, it is one run."""
    horizon, job = view.study["horizon"], view.result.info["job"]
    if shifts := shifts_in(horizon):
        return shifts, "shift"
    for unit in _UNITS if view.model.time_unit else ():
        number = horizon * float(seconds_in(view.model.time_unit, job) / seconds_in(unit, job))
        if math.isclose(number, round(number)):
            skips = not math.isclose(_calendar_time(view), horizon)
            if skips and unit != "day":
                return 1, "shift"
            return round(number), "working day" if skips else unit
    return 1, "run"


def _noun(view: View) -> str:
    """Return a period as a noun that has a plural, such as "week" or "3-shift period"."""
    number, unit = _length(view)
    return unit if number == 1 else f"{number:,}-{unit.replace(' ', '-')} period"


def _per(view: View) -> str:
    number, unit = _length(view)
    if number > 1:
        return f"in {count(number, unit)}"
    return "an hour" if unit == "hour" else f"a {unit}"


def _calendar_time(view: View) -> float:
    """Return the time that goes with one of the featured scenario's periods, open or closed."""
    return float(view.pictures.get("period") or view.study["horizon"])


def _outputs(view: View) -> "Reals | None":
    """Return the output of each of the featured scenario's periods, in rising order."""
    import numpy as np

    asked = view.study["kind"] == "replicate" or "quota" in view.study
    if not asked or not period(view) or view.model.trouble(view):
        return None
    rates = view.where("replications", scenario=view.featured)["throughput"].drop_null().to_numpy()
    return np.sort(np.round(rates * _calendar_time(view))) if rates.any() else None


def usual_range(view: View) -> tuple[float, float] | None:
    """Return the output of 9 in 10 periods, if there are enough replications to tell.

    On average, a new period is below the k-th lowest of n with a chance of k / (n + 1). The ends
    are rounded outwards, to what a tenth of the range can show.
    """
    if (made := _outputs(view)) is None or not (rank := (len(made) + 1) // _TAIL):
        return None
    low, high = int(made[rank - 1]), int(made[-rank])
    step = 10 ** (len(str((high - low) // 20)) - 1)
    return low // step * step, -(-high // step) * step


def sentences(view: View) -> list[str]:
    """Say what the featured scenario makes on average, and in one period, and meets its quota."""
    return [*filter(None, [_on_average(view), _range(view), _chance(view)])]


def mean(view: View) -> str:
    """Return the mean output with its interval, if those sentences give it."""
    row = _mean_row(view)
    return view.amount(row, f"{view.model.items} {_per(view)}") if row else ""


def _mean_row(view: View) -> Row | None:
    """Return the mean output, if there is a quota or the period is one that plants count by."""
    if "output" in view.metrics:
        return view.metrics["output"]
    if _outputs(view) is None or not period(view).endswith(("shift", "shifts", "day", "week")):
        return None
    row, scale = view.metrics["throughput"], _calendar_time(view) / view.model.scale("throughput")
    ends = (name for name in ("estimate", "low", "high") if row[name])
    return row | {name: round(row[name] * scale, 6) for name in ends}


def _is_long_run(view: View, row: Row) -> bool:
    return (
        "warmup" not in view.study
        and bool(view.execution.get("warmup"))
        and row["high"] is not None
    )


def _on_average(view: View) -> str:
    if not (row := _mean_row(view)):
        return ""
    start = "In the long run" if _is_long_run(view, row) else "On average"
    return f"{start} the {view.model.keys['kind']}{view.of(end=',')} makes {mean(view)}."


def _range(view: View) -> str:
    if (made := _outputs(view)) is None or not (usual := usual_range(view)):
        return ""
    if _length(view)[0] > _LONGEST and "quota" not in view.study:
        return ""
    noun, item, (low, high) = _noun(view), view.model.item, map(int, usual)
    if made[0] == made[-1]:
        return f"Every {noun} that was simulated made {count(low, item)}."
    between = f"between {low:,} and {count(high, item)}" if low < high else count(low, item)
    return f"One {noun} differs from the next: 9 in 10 make {between}."


def _chance(view: View) -> str:
    if not (row := view.metrics.get("quota_met")):
        return ""
    noun, quota = _noun(view), f"the quota of {view.study['quota']:,.0f}"
    whose = f' of "{view.featured}"' if view.count > 1 else ""
    if row["estimate"] in (0, 1):
        which = "Every" if row["estimate"] else "No"
        return f"{which} {noun}{whose} that was simulated reached {quota} ({_within(view, row)})."
    return f"{_percent(row['estimate'])} of {noun}s{whose} reach {quota} ({_within(view, row)})."


def _percent(share: float, rounding: str = ROUND_HALF_EVEN) -> str:
    """Return a chance in whole points, but never as 0% or 100% unless it is."""
    nearest = min(share, 1 - share)
    places = max(0, -Decimal(str(100 * nearest)).adjusted()) if nearest else 0
    return f"{to_places(100 * share, places, rounding)}%"


def _within(view: View, row: Row) -> str:
    if row["high"] is None:
        return "no interval"
    low, high = _percent(row["low"], ROUND_FLOOR), _percent(row["high"], ROUND_CEILING)
    return f"{view.interval} {low} to {high}"


def chances_differ(view: View) -> bool:
    """Tell whether there is a quota that some scenarios reach more often than others."""
    if "quota_met" not in view.metrics:
        return False
    ends = (view.top("summary", 1, "estimate", end, metric="quota_met") for end in (True, False))
    return len({row["estimate"] for (row,) in ends}) > 1


def compared(view: View) -> list[str]:
    """Say which scenario is likeliest to reach the quota, and how it differs from the baseline."""
    best, second = view.top("summary", 2, "estimate", highest=True, metric="quota_met")
    verb = "has" if stands_out(view, [best, second], higher=True) else "seems to have"
    if best["estimate"] == second["estimate"]:
        verb = "ties for"
    rival = second if best["scenario"] == view.featured else best
    (gap,) = view.rows("differences", 1, scenario=rival["scenario"], metric="quota_met")
    texts = [
        f'Of {view.count:,} scenarios, "{best["scenario"]}" {verb} the best chance of the quota of '
        f"{view.study['quota']:,.0f}: {_percent(best['estimate'])} of {_noun(view)}s reach it "
        f"({_within(view, best)})."
    ]
    if gap["high"] is not None and gap["estimate"]:
        points = gap | {name: 100 * gap[name] for name in ("estimate", "low", "high")}
        subject = "It" if rival is best else f'The next, "{second["scenario"]}",'
        by = f'differs from "{gap["baseline"]}" by {view.amount(points, "percentage points")}'
        texts.append(f"{subject} {by}.{could_be_chance(gap)}")
    for more in view.rows("differences", 1, scenario=best["scenario"], metric="output"):
        gain = view.amount(more, f"{view.model.items} {_per(view)}")
        texts.append(f"Its mean output differs by {gain}.{could_be_chance(more)}")
    return texts + _unequal_periods(view, best["scenario"])


def _unequal_periods(view: View, best: str) -> list[str]:
    """A longer shift makes its quota more often, though the plant may make less."""
    made, rate = (
        view.rows("summary", 1, scenario=best, metric=name)[0]["estimate"]
        for name in ("output", "throughput")
    )
    usual = view.metrics["throughput"]["estimate"]
    if math.isclose(made * usual, view.metrics["output"]["estimate"] * rate, rel_tol=0.01):
        return []
    makes = view.model.with_unit(plain(rate), view.model.unit_of("throughput"))
    return [
        f'Its {_noun(view)}s are not those of "{view.featured}", so compare their output too: it '
        f"makes {makes}, against {plain(usual)}."
    ]


def key_figures(view: View) -> list[KeyFigure]:
    """Return one period's range, and the chance of any quota."""
    found = []
    if (usual := usual_range(view)) and usual[0] < usual[1] and _mean_row(view):
        words = f"{view.model.items} in 9 of 10 {_noun(view)}s"
        found.append(KeyFigure(f"{usual[0]:,}\N{EN DASH}{usual[1]:,}", words))
    if (row := view.metrics.get("quota_met")) and not view.model.trouble(view):
        words = f"of {_noun(view)}s reach the quota of {view.study['quota']:,.0f}"
        found.append(KeyFigure(_percent(row["estimate"]), words))
    return found


def chart(view: View) -> Chart | None:
    """Draw how the periods' outputs are spread. No bar has the quota inside it."""
    import numpy as np

    if not _mean_row(view) or not usual_range(view) or (made := _outputs(view)) is None:
        return None
    if made[0] == made[-1]:
        return None
    quota, noun, items = view.study.get("quota", 0), _noun(view), view.model.items
    width = math.ceil((made[-1] - made[0] + 1) / min(_BINS, 1.5 * math.sqrt(len(made))))
    bins, counts = np.unique((made - quota) // width, return_counts=True)
    lefts, shares = (quota + bins * width - 0.5).tolist(), (counts / len(made)).tolist()
    x = Axis.around([lefts[0], lefts[-1] + width, quota or lefts[0]], whole=True)
    y = Axis(0, 1.12 * max(shares), percent=max(shares) >= 0.05)
    plot = Plot(x, y, f"{items} {_per(view)}", f"share of {noun}s")
    for left, share in zip(lefts, shares, strict=True):
        colour = BLUE if not quota else GREEN if left + 1 > quota else GREY
        right = left + width * 11 / 12
        plot.area([(left, 0), (left, share), (right, share), (right, 0)], colour, 0.85)
    caption = f"The output of each of {len(made):,} simulated {noun}s."
    if quota:
        plot.name("short of the quota", GREY)
        plot.name("quota reached", GREEN)
        plot.mark(quota - 0.5, f"quota {quota:,.0f}", top=True)
        caption += f" {_percent(view.metrics['quota_met']['estimate'])} of them reach the quota."
    return plot.chart(f"From {noun} to {noun}{view.of()}", caption)
