"""The recursion engine's kernels, against an event-driven model that is given the same draws."""

import itertools
import math
import os
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from parsim.errors import ParsimError
from parsim.kernels.random.distributions import Distribution, constant, exponential
from parsim.kernels.tally import sketch, wide
from parsim.models.line.recursion import cost, runner
from parsim.models.line.recursion.layout import layout_of
from parsim.models.line.recursion.runner import ALWAYS, Runner
from parsim.models.line.recursion.streams import streams_of
from parsim.models.line.recursion.tallies import (
    BUSY,
    CARRIED,
    CHANGING,
    CYCLE,
    DONE,
    DOWN,
    ENTERED,
    KINDS,
    LEFT,
    QUEUE,
    STARVED,
    Window,
)
from parsim.models.line.recursion.ticks import digits, tick_of
from parsim.models.line.spec import Failures, Station
from parsim.models.line.stream_keys import PATH_STREAM
from tests.support.commands import python
from tests.support.line_draws import ENDLESS, STEPS, first_draws, simulated
from tests.support.line_specs import (
    EVERYTHING,
    PHASES,
    REPAIRS,
    TIMES,
    UPTIMES,
    line_of,
    lines,
    seeds,
    times_of,
)
from tests.support.properties import for_any
from tests.support.sketches import sketch_of

ticks = st.sampled_from([Fraction(1), Fraction(1), None])
cuts = st.lists(st.integers(0, STEPS), max_size=5).map(sorted)
shares = st.integers(0, 100).map(lambda percent: Fraction(percent, 100))


def phantoms(line):
    """Return how many steps come before each station's first departure."""
    return list(itertools.accumulate(station.machines - 1 for station in line.stations))


def kept_departures(line, state):
    """Return when each station's machines were last free, as a state keeps that, oldest first."""
    lengths = layout_of(line).spans[:, 1].tolist()
    ends = list(itertools.accumulate(lengths))
    return [state[ends[i] - lengths[i] : ends[i]] for i in range(5, len(ends), 5)]


def pieces_of(running, edges, window=ALWAYS):
    """Yield each piece between the edges, the clock at its start, and the state after it."""
    state, clock = running.empty(), 0
    for first, last in itertools.pairwise(edges):
        shifted = Window(*(time - clock for time in window[:3]), *window[3:])
        state, piece = running.run(state, first, last, shifted)
        yield piece, clock, state
        if clock + piece.floor > window.closes:
            return
        clock += piece.clock


def check_departures(line, seed, tick, cuts):
    streams = streams_of(line, seed, PATH_STREAM, tick or tick_of(line))
    running = Runner(line, streams)
    _, whole = running.run(running.empty(), 0, STEPS)
    outcome = simulated(line, streams, whole.reach)
    expected = [
        np.array([0] * before + times)[:STEPS]
        for before, times in zip(phantoms(line), outcome.frees, strict=True)
    ]
    exits = [0] * phantoms(line)[-1] + outcome.departures[-1]

    found = [
        [clock + piece.clock + kept[-1] for kept in kept_departures(line, state)]
        for piece, clock, state in pieces_of(running, range(STEPS + 1))
    ]
    np.testing.assert_array_equal(np.transpose(found), expected)

    gaps = first_draws(streams, len(streams.samplers) - 1, STEPS)
    clocks = np.cumsum(gaps) if line.arrivals else expected[0]
    for piece, clock, state in pieces_of(running, [0, *filter(None, cuts), STEPS]):
        last = piece.last - 1
        latest = [clocks[last], *(times[last] for times in expected)]
        assert clock + piece.clock == clocks[last]
        assert clock + piece.exit == exits[last]
        assert clock + piece.floor == min(latest)
        if not phantoms(line)[-1]:
            assert clock + piece.reach == max(latest)
        assert clock + piece.reach >= max(latest)
        for kept, times in zip(kept_departures(line, state), expected, strict=True):
            history = np.concatenate([np.zeros_like(kept), times[: last + 1]])[-len(kept) :]
            assert (kept + clocks[last]).tolist() == np.maximum(history, min(latest)).tolist()


def check_tallies(line, seed, tick, cuts, ends):
    streams = streams_of(line, seed, PATH_STREAM, tick or tick_of(line))
    running = Runner(line, streams, sketching=True)
    _, whole = running.run(running.empty(), 0, STEPS)
    since, closes = sorted(int(share * (whole.floor - 1)) for share in ends)
    window = Window(since, since, closes, phantoms(line)[-1], STEPS)
    pieces = [piece for piece, _, _ in pieces_of(running, [0, *cuts, STEPS], window)]
    totals = wide.integers(sum(piece.totals for piece in pieces))
    outcome = simulated(line, streams, closes, since)

    table = totals[:DONE].reshape(-1, KINDS)
    assert table[:, BUSY].tolist() == outcome.busy
    assert table[:, DOWN].tolist() == outcome.down
    assert table[:, STARVED].tolist() == outcome.starved
    assert table[:, QUEUE].tolist() == outcome.queue
    assert table[:, CHANGING].tolist() == outcome.changing
    assert table[:, CARRIED].tolist() == outcome.carried
    spans = np.array([station.machines * (closes - since) for station in line.stations], object)
    assert (
        spans - table[:, [BUSY, DOWN, STARVED, CHANGING]].sum(axis=1)
    ).tolist() == outcome.blocked

    cycles = [left - entry for entry, left in outcome.exits if left > since]
    assert (totals[DONE], totals[CYCLE]) == (len(cycles), sum(cycles))
    assert totals[ENTERED] == outcome.entered
    assert totals[LEFT] - phantoms(line)[-1] == len(outcome.exits)
    np.testing.assert_equal(sketch.merged([piece.sketch for piece in pieces]), sketch_of(cycles))


@settings(max_examples=10, phases=PHASES)
@given(lines(), seeds, ticks, cuts)
@example(EVERYTHING, 1, None, [1, 1, 7, 400])
@example(EVERYTHING, 2, Fraction(1), [])
def test_every_station_has_the_departures_of_simpy(line, seed, tick, cuts):
    check_departures(line, seed, tick, cuts)


@pytest.mark.parametrize("buffer", range(5))
def test_a_station_takes_no_more_steps_in_a_row_than_its_buffer_allows(buffer):
    check_departures(line_of([Station(exponential(1))] * 4, [buffer] * 3), 1, None, [500])


@pytest.mark.parametrize("uptime", [None, UPTIMES[4], UPTIMES[5]])
def test_very_many_machines_have_the_tallies_of_simpy(uptime):
    failures = uptime and Failures(times_of(uptime, 30), REPAIRS[0])
    many = Station(times_of(TIMES[2], 60), cost.FEW_MACHINES + 1, failures)
    check_tallies(line_of([many, Station(TIMES[0])], [2]), 1, None, [500], (0, 1))


@settings(max_examples=12, phases=PHASES)
@given(lines(), seeds, ticks, cuts, st.tuples(shares, shares))
@example(EVERYTHING, 1, None, [], (Fraction(1, 10), Fraction(1)))
@example(EVERYTHING, 2, Fraction(1), [3, 500], (Fraction(0), Fraction(9, 10)))
def test_a_window_has_the_tallies_of_simpy(line, seed, tick, cuts, ends):
    check_tallies(line, seed, tick, cuts, ends)


@pytest.mark.slow
@settings(max_examples=400, phases=PHASES)
@given(lines(), seeds, ticks, cuts, st.tuples(shares, shares))
def test_many_more_lines_agree_with_simpy(line, seed, tick, cuts, ends):
    check_departures(line, seed, tick, cuts)
    check_tallies(line, seed, tick, cuts, ends)


@for_any(lines(), seeds, ticks, cuts, st.integers(1, 3000), quick=35, full=400)
def test_any_pieces_give_the_state_and_totals_of_one(line, seed, tick, cuts, steps_per_call):
    """Each piece has a new runner, so all that it knows of the past is the state."""
    streams = streams_of(line, seed, PATH_STREAM, tick or tick_of(line))
    running = Runner(line, streams, sketching=True)
    expected, whole = running.run(running.empty(), 0, 9 * STEPS)
    state, clock, pieces = running.empty(), 0, []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(runner, "_CALL_SECONDS", (20 + steps_per_call) * cost.step_seconds(line))
        for first, last in itertools.pairwise([0, *cuts, STEPS]):
            state = pickle.loads(pickle.dumps(state))
            state, piece = Runner(line, streams, sketching=True).run(state, 9 * first, 9 * last)
            start, clock = clock, clock + piece.clock
            pieces.append(piece)
    assert state.tolist() == expected.tolist()
    assert len(state) == layout_of(line).words
    for name in ("clock", "floor", "exit", "reach"):
        assert start + getattr(piece, name) == getattr(whole, name)
    totals = sum(piece.totals for piece in pieces)
    assert wide.integers(totals).tolist() == wide.integers(whole.totals).tolist()
    np.testing.assert_equal(sketch.merged([piece.sketch for piece in pieces]), whole.sketch)


@for_any(lines(), seeds, ticks, st.integers(0, STEPS), quick=40, full=400)
def test_no_work_is_after_the_reach_and_none_to_come_is_before_the_floor(line, seed, tick, steps):
    running = Runner(line, streams_of(line, seed, PATH_STREAM, tick or tick_of(line)))
    state, piece = running.run(running.empty(), 0, steps)

    def station_totals(state, first, last, since, closes):
        _, piece = running.run(state, first, last, Window(since, since, closes, 0, 0))
        return piece.totals[:DONE]

    assert not station_totals(running.empty(), 0, steps, piece.reach, ENDLESS).any()
    floor = piece.floor - piece.clock
    assert not station_totals(state, steps, steps + STEPS, -ENDLESS, floor).any()
    assert station_totals(state, steps, steps + STEPS, floor, ENDLESS).any()


def test_only_the_steps_of_a_window_count_its_jobs():
    line = line_of([Station(constant(2.0)), Station(constant(1.0))], [0])
    running = Runner(line, streams_of(line, 1, PATH_STREAM, Fraction(1)))
    _, piece = running.run(running.empty(), 0, 1000, ALWAYS._replace(first=300, last=777))
    assert wide.integers(piece.totals)[[DONE, CYCLE]].tolist() == [477, 3 * 477]


def test_the_clock_and_the_totals_are_exact_past_64_bits():
    time, jobs = 4 * 10**14, 100_000
    line = line_of([Station(constant(4.0)), Station(constant(1.0))], [2])
    running = Runner(line, streams_of(line, 1, PATH_STREAM, Fraction(1, 10**14)))
    _, piece = running.run(running.empty(), 0, jobs)
    totals = wide.integers(piece.totals)
    assert piece.clock == totals[BUSY] == jobs * time > 2**64
    assert totals[KINDS + STARVED] == jobs * time - (jobs - 1) * time // 4
    assert totals[CYCLE] == jobs * time * 5 // 4


@pytest.mark.parametrize("arrivals", [True, False])
def test_an_overfed_line_is_exact_until_it_is_refused(arrivals):
    """Job k arrives at the time k, and waits for (k - 1) * (slow - 1)."""
    slow, fast = 10**14, constant(1.0)
    stations = [Station(fast), Station(constant(float(slow)))]
    line = line_of(stations[1:], [], fast) if arrivals else line_of(stations, [math.inf])
    running = Runner(line, streams_of(line, 1, PATH_STREAM, Fraction(1)))
    jobs = 2**61 // slow
    state, piece = running.run(running.empty(), 0, jobs)
    assert (piece.clock, piece.exit) == (jobs, 1 + jobs * slow)
    waits = wide.integers(piece.totals)[DONE - KINDS + QUEUE]
    assert waits == (slow - 1) * jobs * (jobs - 1) // 2
    for start, first, last in (state, jobs, jobs + 1), (running.empty(), 0, 10**9):
        with pytest.raises(ParsimError, match="fed faster than it can work"):
            running.run(start, first, last)


def test_a_tick_holds_typed_decimals_and_grows_only_for_very_long_times():
    line = line_of([Station(constant(0.3)), Station(exponential(1 / 12.5))], [1])
    assert tick_of(line) == Fraction(1, 10**7)
    assert digits(line, tick_of(line)) == 8
    assert tick_of(line, span=1e15) == Fraction(1, 100)
    wild = line_of([Station(Distribution("lognormal", (3.0,)))], [])
    assert 2**46 < wild.stations[0].service.longest / tick_of(wild) <= 2**50


FINGERPRINT = """
import hashlib, pickle
from parsim.models.line.recursion.streams import streams_of
from parsim.models.line.recursion.runner import Runner, Window
from parsim.models.line.recursion.ticks import tick_of

with open("line.pickle", "rb") as file:
    line = pickle.load(file)
running = Runner(line, streams_of(line, 1, 0, tick_of(line)), sketching=True)
state, piece = running.run(running.empty(), 0, 10**6, Window(10**12, 10**12, 5 * 10**13, 0, 10**6))
arrays = state, piece.totals, piece.sketch.used, piece.sketch.counts
print(piece[:6], [hashlib.sha256(array.tobytes()).hexdigest() for array in arrays])
"""


@pytest.mark.slow
def test_a_cpu_without_wide_vectors_gives_the_same_bits(tmp_path):
    (tmp_path / "line.pickle").write_bytes(pickle.dumps(EVERYTHING))
    generic = {
        **os.environ,
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4",
    }
    assert python(FINGERPRINT, env=generic) == python(FINGERPRINT)
