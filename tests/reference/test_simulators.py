"""The SimPy model against worked timelines, and the Markov chain against closed forms."""

import math
from types import SimpleNamespace

import pytest

from tests.reference.chain import steady_state
from tests.reference.simpy_line import simulate

LONG = 1000


def listed(*stations):
    """Each station's first service times. Later jobs outlast the run."""
    return lambda j, k: stations[j][k] if k < len(stations[j]) else LONG


def arriving(*gaps):
    return lambda k: gaps[k] if k < len(gaps) else LONG


def ageing(first_lives, repair, next_life):
    return SimpleNamespace(
        first_life=first_lives.__getitem__,
        repair=lambda k, f: repair,
        next_life=lambda k, f: next_life,
    )


def test_two_fast_machines_are_blocked_by_a_slow_one():
    run = simulate([2, 1], [0], lambda j, k: (1, 10)[j], until=31)
    assert run.departures == [[1, 11, 21, 31], [11, 21, 31]]
    assert run.exits == [(0, 11), (0, 21), (1, 31)]
    assert run.entered == 6
    assert (run.busy, run.blocked, run.starved) == ([5, 30], [57, 0], [0, 1])
    assert (run.down, run.queue, run.wip) == ([0, 0], [0, 0], 92)


@pytest.mark.parametrize(
    ("places", "departures", "queue"),
    [(1, [1, 2, 5], 5), (2, [1, 2, 3, 5], 9), (math.inf, [1, 2, 3, 4, 5, 6, 7], 13)],
)
def test_a_buffer_counts_waiting_places_only(places, departures, queue):
    run = simulate([1, 1], [places], lambda j, k: (1, 4)[j], until=7)
    assert run.departures == [departures, [5]]
    assert run.queue == [0, queue]


def test_a_short_job_overtakes_a_long_one():
    run = simulate([2, 1], [0], listed([9, 2], [1, 3]), until=20, gap=arriving(0, 1))
    assert run.departures == [[3, 9], [4, 12]]
    assert run.exits == [(1, 4), (0, 12)]


def test_blocked_jobs_leave_in_order_of_completion():
    run = simulate([2, 1], [0], listed([1, 6, 2], [10, 1, 1]), until=20, gap=arriving(0, 1, 1))
    assert run.exits == [(0, 11), (2, 12), (1, 13)]


def test_tied_jobs_leave_in_order_of_starting():
    # All three finish at 6. The first resumes at 4, so SimPy schedules its end after the second's.
    failures = [ageing([1, LONG, LONG], repair=3, next_life=LONG), None]
    service = listed([3, 5, 0], [1, 1, 1])
    run = simulate([3, 1], [0], service, until=20, gap=arriving(0, 1, 5), failures=failures)
    assert run.departures[0] == [6, 7, 8]
    assert run.exits == [(0, 7), (1, 8), (6, 9)]


def test_jobs_of_no_length_cross_the_line_at_once():
    run = simulate([1, 1], [0], listed([0, 0, 0], [0, 0]), until=0)
    assert run.departures == [[0, 0, 0], [0, 0]]
    assert (run.entered, run.wip) == (4, 0)


def test_a_job_takes_the_machine_that_has_been_free_longest():
    # Machine 1 is free from 1 and machine 0 from 2. Only machine 1 fails in a further job.
    failures = [ageing([LONG, 2], repair=10, next_life=LONG)]
    run = simulate([2], [], listed([2, 1, 3, 3]), 30, arriving(0, 0, 5, 1), failures)
    assert run.exits == [(0, 1), (0, 2), (6, 9), (5, 18)]


def test_a_machine_ages_only_while_it_works():
    failures = [ageing([5], repair=4, next_life=LONG)]
    run = simulate([1], [], listed([3, 3]), until=20, gap=arriving(0, 10), failures=failures)
    assert run.departures == [[3, 17]]
    assert (run.busy, run.down, run.starved) == ([6], [4], [10])


def test_a_spent_machine_fails_as_it_starts_its_next_job_of_positive_length():
    failures = [ageing([3], repair=4, next_life=LONG)]
    run = simulate([1], [], listed([3, 0, 2]), until=9, failures=failures)
    assert run.departures == [[3, 3, 9]]
    assert (run.busy, run.down) == ([5], [4])


def test_a_memoryless_machine_gets_a_fresh_life_for_each_job():
    failures = SimpleNamespace(
        first_life=None,
        fresh_life=lambda k: (1, 5, 4, LONG)[k],
        repair=lambda k, f: {(0, 0): 10, (0, 1): 0, (2, 0): 7}[k, f],
        next_life=lambda k, f: {(0, 0): 2, (0, 1): 3, (2, 0): 1}[k, f],
    )
    run = simulate([1], [], listed([5, 5, 5]), until=32, failures=[failures])
    assert run.departures == [[15, 20, 32]]
    assert (run.busy, run.down) == ([15], [17])


def test_integrals_cover_only_the_window():
    run = simulate([1], [], lambda j, k: 5, until=9, gap=lambda k: 2, since=3)
    assert (run.exits, run.entered) == ([(2, 7)], 4)
    assert (run.busy, run.starved, run.queue, run.wip) == ([6], [0], [7], 13)


def test_chain_of_two_stations_without_a_buffer():
    exact = steady_state([1, 1], [1, 1], [0])
    assert exact["throughput"] == pytest.approx(2 / 3)
    assert exact["wip"] == pytest.approx(5 / 3)
    assert exact["blocked"] == pytest.approx([1 / 3, 0])
    assert exact["starved"] == pytest.approx([0, 1 / 3])


def test_chain_of_three_stations():
    exact = steady_state([1, 1, 1], [1, 1, 1], [2, 2])
    assert exact["throughput"] == pytest.approx(0.7340167, abs=1e-7)
    assert exact["cycle_time"] == pytest.approx(6.312505, abs=1e-6)


def test_chain_gives_erlang_c():
    # With 3 machines and a load of 2, a job waits with chance 4/9.
    exact = steady_state([1], [3], [], arrival_rate=2)
    assert exact["queue"] == pytest.approx([8 / 9])
    assert exact["busy"] == pytest.approx([2 / 3])
    assert exact["cycle_time"] == pytest.approx(1 + 4 / 9)


def test_chain_with_an_unlimited_buffer_is_a_jackson_network():
    exact = steady_state([3, 4], [1, 1], [math.inf], arrival_rate=1, most_waiting=20)
    assert exact["cycle_time"] == pytest.approx(1 / 2 + 1 / 3)


@pytest.mark.parametrize("machines", [1, 3])
def test_chain_of_one_failing_station(machines):
    exact = steady_state([2], [machines], [], failure_rates=[0.1], repair_rates=[0.4])
    assert exact["throughput"] == pytest.approx(machines * 2 * 0.8)
    assert exact["down"] == pytest.approx([0.2])
