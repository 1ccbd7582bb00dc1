"""Short pilot runs, recorded as they go, for a report to draw."""

import numpy as np

from parsim.models.line.markov.labels import BLOCK_EVENTS, label_stream
from parsim.models.line.markov.meeting import Chase
from parsim.models.line.markov.state import bounding_states, empty_state
from parsim.models.line.spec import LineSpec
from parsim.models.line.stream_keys import PILOT_STREAM
from parsim.models.plant.pictures import PERIODS, SPAN, affordable_runs, warmup_picture
from parsim.studies.pictures import Pictures, PilotTerms

_MOST_EVENTS = 4_000_000
_GROWTH = 60
"""Bounding paths are looked at whenever their events have grown by one part in so many."""


def of_bounds(line: LineSpec, terms: PilotTerms) -> Pictures:
    """Draw the bounding paths as they meet, and the line as it fills."""
    if len(line.stations) == 1:
        return {}
    times, paths, met = _closing_in(line, terms.seed)
    pictures: Pictures = {"bounds": {"x": times, "paths": paths, "met": met}}
    period = SPAN * terms.warmup / PERIODS
    seconds = 1e-8 * SPAN * terms.warmup * line.event_rate
    if terms.warmup and (runs := affordable_runs(terms, seconds)):
        held = [0, *_filling(line, terms.seed, runs, period)]
        pictures |= warmup_picture("held", period * np.arange(PERIODS + 1), held, terms, runs)
    return pictures


def _filling(line: LineSpec, seed: int, runs: int, period: float) -> list[float]:
    """Return the mean number of jobs past the first station, after each period of time."""
    labels, starts = label_stream(line.rates, seed, PILOT_STREAM), np.stack([empty_state(line)] * 2)
    chase, held, block = Chase(line, starts), np.zeros(PERIODS), 0
    for _ in range(runs):
        chase.restart(starts)
        for i in range(PERIODS):
            while (left := round((i + 1) * period * line.event_rate) - chase.events) > 0:
                chase.run(labels, block, min(BLOCK_EVENTS, left))
                block += 1
            held[i] += chase.states[-1, 1:].sum()
    return [float(total) / runs for total in held]


def _closing_in(line: LineSpec, seed: int) -> tuple[list[float], list[list[int]], float | None]:
    """Return some times, each bounding path's jobs past the first station, and when they meet."""
    labels, chase = label_stream(line.rates, seed, PILOT_STREAM), Chase(line, bounding_states(line))
    events, held = [0], [chase.states[:, 1:].sum(axis=1)]
    while chase.events < (1.25 * chase.met.max() + 8 if chase.over else _MOST_EVENTS):
        step = max(len(line.stations), chase.events // _GROWTH)
        chase.run(labels, len(events), min(BLOCK_EVENTS, step))
        events.append(chase.events)
        held.append(chase.states[:, 1:].sum(axis=1))
    met = int(chase.met.max()) / line.event_rate if chase.over else None
    return [count / line.event_rate for count in events], np.transpose(held).tolist(), met
