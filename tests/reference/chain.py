"""The exact Markov chain of a line with exponential service, uptime, repair and arrivals.

It shares no code with parsim's engine. A state holds, for each station, the numbers of busy, down
and blocked machines and of jobs waiting before it.
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

BUSY, DOWN, BLOCKED, QUEUE = range(4)


class Line:
    """`places[j]` is the number of waiting places before station j."""

    def __init__(self, machines, places, saturated):
        self.machines, self.places, self.saturated = machines, places, saturated

    def after(self, state, station=0, source=None, target=None):
        """Move one of a station's counts from source to target, then every job that can move."""
        rows = [list(row) for row in state]
        if source is not None:
            rows[station][source] -= 1
        if target is not None:
            rows[station][target] += 1
        while self._move_one_job(rows):
            pass
        return tuple(map(tuple, rows))

    def has_room(self, state, j):
        return state[j][QUEUE] < self.places[j] + self._free(state, j)

    def _free(self, state, j):
        return self.machines[j] - state[j][BUSY] - state[j][DOWN] - state[j][BLOCKED]

    def _move_one_job(self, rows):
        for j, row in enumerate(rows):
            if self._free(rows, j) and (row[QUEUE] or (j == 0 and self.saturated)):
                row[BUSY] += 1
                if row[QUEUE]:
                    row[QUEUE] -= 1
                return True
            last = j == len(rows) - 1
            if row[BLOCKED] and (last or self.has_room(rows, j + 1)):
                row[BLOCKED] -= 1
                if not last:
                    rows[j + 1][QUEUE] += 1
                return True
        return False


def steady_state(
    rates,
    machines,
    buffers,
    failure_rates=None,
    repair_rates=None,
    arrival_rate=None,
    most_waiting=60,
):
    """Solve the chain. Return throughput, wip, cycle time and each station's shares and queue.

    Rates are per machine, and a failure rate of 0 means that the station never fails. An unlimited
    buffer gets `most_waiting` places, and an arrival that finds that many jobs waiting is lost.
    """
    places = [most_waiting if size == math.inf else size for size in (math.inf, *buffers)]
    line = Line(machines, places, saturated=arrival_rate is None)

    def transitions(state):
        if arrival_rate is not None and line.has_room(state, 0):
            yield arrival_rate, line.after(state, 0, target=QUEUE)
        for j, row in enumerate(state):
            if row[BUSY]:
                yield row[BUSY] * rates[j], line.after(state, j, BUSY, BLOCKED)
            if row[BUSY] and failure_rates is not None and failure_rates[j]:
                yield row[BUSY] * failure_rates[j], line.after(state, j, BUSY, DOWN)
            if row[DOWN]:
                yield row[DOWN] * repair_rates[j], line.after(state, j, DOWN, BUSY)

    states = [line.after([(0, 0, 0, 0)] * len(rates))]
    index, moves = {states[0]: 0}, []
    for i, state in enumerate(states):
        for rate, following in transitions(state):
            if following not in index:
                index[following] = len(states)
                states.append(following)
            moves.append((i, index[following], rate))

    means = np.tensordot(_stationary(moves, len(states)), np.array(states), axes=1)
    busy, down, blocked = (means[:, column] / machines for column in (BUSY, DOWN, BLOCKED))
    throughput, wip = rates[-1] * means[-1, BUSY], means.sum()
    return {
        "throughput": throughput,
        "wip": wip,
        "cycle_time": wip / throughput,
        "busy": busy,
        "down": down,
        "blocked": blocked,
        "starved": 1 - busy - down - blocked,
        "queue": means[:, QUEUE],
    }


def _stationary(moves, size):
    """Solve the balance equations, with the last replaced by the chances summing to 1."""
    sources, targets, rates = zip(*moves, strict=True)
    inflow = sparse.csr_array((rates, (targets, sources)), shape=(size, size), dtype=float)
    balance = inflow - sparse.diags_array(inflow.sum(axis=0))
    equations = sparse.vstack([balance[:-1], sparse.csr_array(np.ones((1, size)))], format="csr")
    totals = np.zeros(size)
    totals[-1] = 1
    return spsolve(equations, totals)
