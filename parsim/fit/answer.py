"""What `parsim fit` prints."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, cast

from parsim.core.figures import percent
from parsim.core.words import count, some_of
from parsim.errors import InputError
from parsim.fit.findings import fits_beyond_limits, number
from parsim.fit.warnings import warnings
from parsim.job.reader import read_job
from parsim.keys import call, durations
from parsim.keys.sheet_times import with_unit
from parsim.keys.values import quoted
from parsim.report.text import columns
from parsim.sheets.times import Time
from parsim.stats.fitting import diagnostics
from parsim.stats.fitting.goodness import RESAMPLES, distance
from parsim.stats.fitting.measured import NOISE, Measured
from parsim.stats.fitting.notation import parameters
from parsim.stats.fitting.ranking import CLOSE, FEWEST_VALUES, LEVEL, Fit, ranked

_SMALL = 0.02
"""A misfit is small if the distance, and the relative error of the CV, are both within this."""
_MEAN_OFF, _CV_OFF = 0.002, 0.1
"""Relative errors above these are pointed out."""
_NOTICEABLE_CUT = 3.2
"""A cut this many standard deviations below a normal's mean raises that by 0.1%."""
_LEGEND = (
    "distance: the largest gap between its share and the measured share of times up to any point.\n"
    f"p: under {LEVEL}, chance does not explain the misfit. "
    f"behind: its BIC less the best; under {CLOSE:g} is a tie."
)


class _Row(NamedTuple):
    """A fit, with the figures of its text as a job reads it."""

    fit: Fit
    text: str
    mean: float
    cv: float
    distance: float


class _Advice(NamedTuple):
    sentences: list[str]
    text: str | None = None
    """The distribution to use, unless that is the measured times themselves."""


def answer(
    times: Sequence[float], empirical: str, unit: str | None, stated: str | None, notes: list[str]
) -> str:
    """Return the ranking, any warnings, and last the text for a job.

    `unit` is the job's. `stated` is that of the times, if the file gives them one.
    """
    notes = [f"Note: {note}" for note in notes]
    paste = "Paste this into a job" + (f' with {durations.KEY} = "{unit}"' if unit else "")
    if stated:
        paste = f"Paste this into a job that has a {durations.KEY}"
    if (spread := max(times) - min(times)) <= NOISE * times[0]:
        equal = (
            f"All {len(times):,} times are equal" if len(times) > 1 else "There is only one time"
        )
        head = f"{equal}, so there is nothing to fit. If the real times vary, measure more finely."
        text = f"{times[0]:.{6 if spread else 15}g}"
        text = quoted(Time(float(text), stated).written()) if stated else text
        return _paragraphs([head], notes, [f"{paste}:", text])
    data = Measured(times)
    found = {fit.name: _row(data, fit) for fit in ranked(data)}
    rows, signs = [row for row in found.values() if row], diagnostics.signs(data)
    if refused := [name for name, row in found.items() if not row]:
        notes.append(f"Note: {fits_beyond_limits(families=refused).text}")
    advice = _advice(data, rows, signs)
    if advice.text is None:
        paste += ". A relative path starts at the job file"
    return _paragraphs(
        [_head(data, unit or stated)],
        [_table(data, rows), _LEGEND] if rows else [],
        [f"Warning: {warning.text}" for warning in warnings(data, signs)] + notes,
        advice.sentences,
        [f"{paste}:", quoted(with_unit(advice.text, stated) if advice.text else empirical)],
    )


def _paragraphs(*parts: list[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _row(data: Measured, fit: Fit) -> _Row | None:
    """Return none for a fit that a line would refuse, or take for a constant."""
    text = call.written(fit.name, parameters(fit, data))
    model = {"kind": "line", "stations": 1, "service": text}
    try:
        job = read_job({"model": model, "study": {"kind": "path", "jobs": 1000}})
    except InputError:
        return None
    time = cast(Any, job.scenarios)[0].line.stations[0].service
    if not time.random:
        return None
    return _Row(fit, text, time.mean, math.sqrt(time.variance) / time.mean, distance(data, time))


def _head(data: Measured, unit: str | None) -> str:
    margin = percent(float(f"{data.margin():.2g}"))
    evident = data.step and 2 * len(data.values) <= data.n
    steps = f", rounded to steps of {data.step:.3g}" if evident else ""
    return (
        f"{count(data.n, 'time')}{f' in {unit}s' if unit else ''}, from {number(data.values[0])} "
        f"to {number(data.values[-1])}{steps}. Their mean is {number(data.mean)}, "
        f"give or take {margin} at 95% confidence."
    )


def _table(data: Measured, rows: list[_Row]) -> str:
    cells = [
        ["distribution", "mean", "CV", "distance", "p", "behind"],
        ["the measured times", number(data.mean), f"{data.cv:#.3g}", "", "", ""],
    ]
    for fit, text, mean, cv, gap in rows:
        p = f"{fit.p_value:.3f}" if fit.p_value > 1 / (RESAMPLES + 1) else "<0.002"
        behind = f"{fit.bic - rows[0].fit.bic:,.1f}"
        cells.append([text, number(mean), f"{cv:#.3g}", f"{gap:.1%}", p, behind])
    return columns(cells, right=range(1, 6))


def _advice(data: Measured, rows: list[_Row], signs: diagnostics.Signs) -> _Advice:
    own = "Draw from the measured times themselves."
    if not rows:
        few = len(data.values) < FEWEST_VALUES
        cause = (
            f"there are only {len(data.values)} different values" if few else "of a job's limits"
        )
        return _Advice([f"Nothing is fitted, because {cause}. {own}"])
    passing = [row for row in rows if row.fit.passes]
    if not passing:
        return _Advice([f"None of these fits. {own}", _misfit(data, rows[0])])
    if signs.valley is not None:
        return _Advice([f"None of these is sure to follow two humps. {own}"])
    best = passing[0]
    if (signs.low_outliers or signs.high_outliers) and abs(best.cv / data.cv - 1) > _CV_OFF:
        return _Advice([f"None of these follows the outliers. If they are real, {own.lower()}"])
    tied = [row.fit.name for row in passing if row.fit.bic < best.fit.bic + CLOSE]
    if len(tied) > 1:
        names = some_of(tied, len(tied))
        sentences = [
            f"These fit about equally well: {names}. The times cannot tell them apart. They "
            "differ most in the tail, so try more than one if long lead times matter."
        ]
    elif best is rows[0] and all(row.fit.bic >= best.fit.bic + CLOSE for row in rows[1:]):
        sentences = [f"The {best.fit.name} fits, and is clearly the best of these."]
    else:
        sentences = [f"The {best.fit.name} is the best of those that fit."]
    return _Advice([*sentences, *_cautions(data, best)], best.text)


def _misfit(data: Measured, row: _Row) -> str:
    cv_error = row.cv / data.cv - 1
    size = (
        f"the {row.fit.name} is at a distance of {row.distance:.1%}, "
        f"and its CV is off by {cv_error:+.1%}"
    )
    if max(row.distance, abs(cv_error)) <= _SMALL and abs(row.mean / data.mean - 1) <= _MEAN_OFF:
        return (
            f"The misfit is small, though so many times show it: {size}. "
            "It would serve for throughput and mean lead time, if not for the longest times."
        )
    return f"The misfit is large enough to matter: {size}."


def _cautions(data: Measured, row: _Row) -> Iterator[str]:
    """Say where the chosen fit would change a line's answer."""
    name = row.fit.name
    if abs(error := row.mean / data.mean - 1) > _MEAN_OFF:
        yield (
            f"The {name}'s mean is {error:+.1%} off the measured one. At a bottleneck, that moves "
            "the throughput as far the other way."
        )
    if abs(error := row.cv / data.cv - 1) > _CV_OFF:
        longer = "longer" if error > 0 else "shorter"
        yield f"The {name}'s CV is {error:+.0%} off the measured one, so its queues are {longer}."
    if name == "normal" and row.fit.time.shape[0] < _NOTICEABLE_CUT:
        yield "The normal is cut at zero, which raises its mean= to the mean in the table."
