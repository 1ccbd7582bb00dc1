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
from parsim.models.line.lines import NONE, Codes, Lines, used
from parsim.models.line.recursion.streams import SAMPLERS, failing_of, times_of
from parsim.models.line.replications.plan import Plan
from parsim.models.line.replications.traits import traits_of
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
    buffers: Codes
    forms: Any
    samplers: Any
    """A row of `SAMPLERS` for each sequence, still without keys."""
    failing: Integers
    """How each sequence fails."""
    failures: Reals
    """How often each sequence fails, for each job."""
    tables: Tables


def batch_of(lines: Lines, plan: Plan) -> Batch:
    """Return the batch for some lines, all of which share draws."""
    sequences: dict[Station, int] = {}  # Their times are in ticks.
    forms = [(NONE, 0.0, 0.0)] * len(lines.times)
    for code in used(lines.arrivals, lines.service):
        time = lines.times[code]
        unit = _unit(time.family, time.shape, time.sample)
        scaling = (time.scale / unit.scale, time.shift) if time.random else (time.shift, 0.0)
        forms[code] = (sequences.setdefault(Station(unit), len(sequences)), *scaling)

    stations = np.array(lines.service, np.int32)
    if (failing := lines.uptime != NONE).any():
        kinds, places = _failing_kinds(lines, plan)
        stations[failing] = len(forms) + places
        for *codes, power in kinds:
            tick = Fraction(10) ** power
            service, *failures = (_in_ticks(lines.times[code], tick) for code in codes)
            sequence = Station(service, 1, Failures(*failures))
            forms.append((sequences.setdefault(sequence, len(sequences)), float(tick), 0.0))

    times = [time for sequence in sequences for time in times_of(sequence)]
    samplers, tables = draws.build_samplers(times, Fraction(1))
    records = np.array([*forms, (NONE, 0.0, 0.0)], FORM)
    return Batch(
        _order(lines, stations, records["sequence"]),
        np.array(lines.starts, np.int32),
        np.array(lines.arrivals, np.int32),
        stations,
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


def _failing_kinds(lines: Lines, plan: Plan) -> tuple[list[list[int]], Integers]:
    """Return the distinct failing stations, and each failing station's place among them.

    A kind is three times' codes, and the power of its line's tick. Rounding can decide whether a
    job is interrupted, so failures must be drawn in the ticks that `replicate` takes.
    """
    chosen, failing = lines.most(lines.uptime) != NONE, lines.uptime != NONE
    powers = np.zeros(len(lines), np.int64)
    powers[chosen] = traits_of(lines.subset(chosen), plan).powers
    columns = lines.service, lines.uptime, lines.repair, lines.at_stations(powers)
    kinds = np.array([column[failing] for column in columns])
    order = np.lexsort(kinds)
    new = np.append(True, np.diff(kinds[:, order]).any(axis=0))
    places = np.empty_like(order)
    places[order] = new.cumsum() - 1
    return kinds[:, order[new]].T.tolist(), places


def _order(lines: Lines, stations: Codes, sequences: Integers) -> Integers:
    numbers = np.arange(len(stations), dtype=np.int32) - lines.at_stations(lines.starts[:-1])
    hashes = lines.total((sequences.take(stations) + 1) * _WEIGHTS.take(numbers))
    return np.argsort(hashes + sequences.take(lines.arrivals) * _WEIGHTS[-1], kind="stable")
