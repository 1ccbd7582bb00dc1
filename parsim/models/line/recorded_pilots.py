"""Short pilot runs of a line, recorded as they go, for a report to draw."""

import math

import numpy as np

from parsim.kernels.tally import wide
from parsim.models.line.markov.labels import BLOCK_EVENTS, label_stream
from parsim.models.line.markov.meeting import Chase
from parsim.models.line.markov.state import bounding_states, empty_state
from parsim.models.line.recursion.path import PathDraws
from parsim.models.line.recursion.tallies import CYCLE, DONE
from parsim.models.line.recursion.ticks import tick_of
from parsim.models.line.spec import LineSpec
from parsim.models.line.stream_keys import PILOT_STREAM

_MOST_EVENTS = 4_000_000
_GROWTH = 60
"""Bounding paths are looked at whenever their events have grown by one part in so many."""


def filling(line: LineSpec, seed: int, runs: int, period: float, periods: int) -> list[float]:
    """Return the mean number of jobs past the first station, after each period of time."""
    labels, starts = label_stream(line.rates, seed, PILOT_STREAM), np.stack([empty_state(line)] * 2)
    chase, held, block = Chase(line, starts), np.zeros(periods), 0
    for _ in range(runs):
        chase.restart(starts)
        for i in range(periods):
            while (left := round((i + 1) * period * line.event_rate) - chase.events) > 0:
                chase.run(labels, block, min(BLOCK_EVENTS, left))
                block += 1
            held[i] += chase.states[-1, 1:].sum()
    return [float(total) / runs for total in held]


def closing_in(line: LineSpec, seed: int) -> tuple[list[float], list[list[int]], float | None]:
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


def departures(
    line: LineSpec, seed: int, runs: int, period: int, periods: int
) -> tuple[list[float], list[float]]:
    """Return how long each successive `period` jobs take to leave, and their mean cycle time."""
    source = PathDraws(line, seed, tick_of(line))
    runner, step = source.runner(PILOT_STREAM), 0
    exits, held = np.zeros(periods + 1), np.zeros(periods)
    for _ in range(runs):
        state, clock = runner.empty(), 0
        if line.phantoms:
            state, piece = runner.run(state, step, step + line.phantoms)
            step, clock = piece.last, piece.clock
        for i in range(periods):
            state, piece = runner.run(state, step, step + period)
            done, cycle = (int(wide.integers(piece.totals[kind])) for kind in (DONE, CYCLE))
            exits[i + 1] += source.time(clock + piece.exit)
            held[i] += source.time(cycle) / done if done else math.nan
            step, clock = piece.last, clock + piece.clock
    return (np.diff(exits) / runs).tolist(), (held / runs).tolist()
