"""Some designs and their sequences, as the arrays that the kernel reads."""

import functools
import math
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from parsim.kernels.arrays import Integers, Reals
from parsim.kernels.random import draws
from parsim.kernels.random.distributions import Distribution, Sample, constant
from parsim.kernels.random.draws import Tables
from parsim.kernels.random.philox import stream_key
from parsim.models.line.lines import NONE, Codes, Lines, Mask, used
from parsim.models.line.recursion.streams import SAMPLERS, failing_of, least_gap, times_of
from parsim.models.line.shared_draws.cost import MOST_STAGES
from parsim.models.line.spec import Failures, Station

FORM = np.dtype([("sequence", np.int64), ("scale", np.float64), ("shift", np.float64)])
"""How a stage's times follow from a sequence."""

_UNIT_BITS = 50
"""The bits of a shape's longest draw. So it is rounded no more than in any line's own ticks."""
_WEIGHTS = np.array(stream_key(0, 0, 0, np.arange(MOST_STAGES + 1))).view(np.int64) | 1
"""Arbitrary numbers, for a hash of a design's sequences."""


class Batch(NamedTuple):
    """The designs of one call."""

    order: Integers
    """The designs, with those that have the same sequences together. This changes no result."""
    starts: Codes
    arrivals: Codes
    stations: Codes
    """Each station's place in `forms`, as `arrivals` has each line's arrivals'."""
    machines: Codes
    buffers: Codes
    forms: Any
    samplers: Any
    """A row of `SAMPLERS` for each sequence, still without keys."""
    failing: Integers
    """How each sequence fails."""
    failures: Reals
    """How often each sequence fails, for each job."""
    tables: Tables


def batch_of(lines: Lines, powers: Integers, in_ticks: bool) -> Batch:
    """Return the batch for some lines, all of which share draws.

    `powers` of ten are the ticks that `replicate` takes. Rounding can decide whether a job is
    interrupted, so failing machines are drawn in those. With `in_ticks`, all stages are, and their
    times stay in ticks.
    """
    sequences: dict[Station, int] = {}  # Their times are in ticks.
    forms = [(NONE, 0.0, 0.0)] * len(lines.times)
    for code in used(lines.arrivals, lines.service):
        time = lines.times[code]
        unit = _unit(time.family, time.shape, time.sample)
        scaling = (time.scale / unit.scale, time.shift) if time.random else (time.shift, 0.0)
        forms[code] = (sequences.setdefault(Station(unit), len(sequences)), *scaling)

    def form_in_ticks(sequence: Station, tick: Fraction) -> tuple[int, float, float]:
        return sequences.setdefault(sequence, len(sequences)), 1.0 if in_ticks else float(tick), 0.0

    stations, arrivals = np.array(lines.service, np.int32), np.array(lines.arrivals, np.int32)
    if (chosen := (lines.uptime != NONE) | in_ticks).any():
        columns = lines.service, lines.uptime, lines.repair, lines.at_stations(powers)
        kinds, places = _distinct(columns, chosen)
        stations[chosen] = len(forms) + places
        for *codes, power in kinds:
            tick = Fraction(10) ** power
            service, *failures = (_in_ticks(lines.times[c], tick) for c in codes if c != NONE)
            station = Station(service, 1, Failures(*failures) if failures else None)
            forms.append(form_in_ticks(station, tick))
    if (chosen := (arrivals != NONE) & in_ticks).any():
        kinds, places = _distinct((lines.arrivals, powers), chosen)
        arrivals[chosen] = len(forms) + places
        for code, power in kinds:
            time, tick = lines.times[code], Fraction(10) ** power
            gap = replace(_in_ticks(time, tick), shift=float(least_gap(time, tick)))
            forms.append(form_in_ticks(Station(gap), tick))

    times = [time for sequence in sequences for time in times_of(sequence)]
    samplers, tables = draws.build_samplers(times, Fraction(1))
    records = np.array([*forms, (NONE, 0.0, 0.0)], FORM)
    return Batch(
        _order(lines, arrivals, stations, records["sequence"]),
        np.array(lines.starts, np.int32),
        arrivals,
        stations,
        np.array(lines.machines, np.int32),
        np.array(lines.buffer, np.int32),
        records,
        samplers.reshape(-1, SAMPLERS),
        np.array([failing_of(sequence) for sequence in sequences]),
        np.array([sequence.failures_per_job for sequence in sequences]),
        tables,
    )


@functools.lru_cache(maxsize=256)
def _unit(family: str, shape: tuple[float, ...], sample: Sample | None) -> Distribution:
    """Return a shape's standard form, in ticks that are a power of two."""
    standard = Distribution(family, shape, sample=sample)
    if not standard.random:
        return constant(1.0)
    return replace(standard, scale=math.ldexp(1, _UNIT_BITS - math.frexp(standard.longest)[1]))


def _in_ticks(time: Distribution, tick: Fraction) -> Distribution:
    shift = float(draws.in_ticks(time.shift, tick))
    return replace(time, scale=float(Fraction(time.scale) / tick), shift=shift)


def _distinct(columns: tuple[Any, ...], chosen: Mask) -> tuple[list[list[int]], Integers]:
    """Return the distinct rows among those chosen of some columns, and each one's place there."""
    kinds = np.array([column[chosen] for column in columns])
    order = np.lexsort(kinds)
    new = np.append(True, np.diff(kinds[:, order]).any(axis=0))
    places = np.empty_like(order)
    places[order] = new.cumsum() - 1
    return kinds[:, order[new]].T.tolist(), places


def _order(lines: Lines, arrivals: Codes, stations: Codes, sequences: Integers) -> Integers:
    numbers = np.arange(len(stations), dtype=np.int32) - lines.at_stations(lines.starts[:-1])
    hashes = lines.total((sequences.take(stations) + 1) * _WEIGHTS.take(numbers))
    return np.argsort(hashes + sequences.take(arrivals) * _WEIGHTS[-1], kind="stable")
