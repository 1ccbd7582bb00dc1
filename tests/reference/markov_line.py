"""A plain sequential simulator of a line, and its exact Markov chain.

It shares no code with parsim's engine. It moves jobs between machines and queues, where the
engine keeps one count per gap, and it has its own Philox on Python integers.
"""

import bisect
import itertools
from fractions import Fraction

import numpy as np

IDLE, WORKING, HOLDING = "starved", "busy", "blocked"
WORD = 2**32


def philox(counter, key):
    a, b, c, d = counter
    for turn in range(10):
        high_a, low_a = divmod(0xD2511F53 * a, WORD)
        high_c, low_c = divmod(0xCD9E8D57 * c, WORD)
        first, second = (key[0] + turn * 0x9E3779B9) % WORD, (key[1] + turn * 0xBB67AE85) % WORD
        a, b, c, d = high_c ^ b ^ first, low_c, high_a ^ d ^ second, low_a
    return a, b, c, d


def event_stations(rates, seed, stream, block, events, replication=0):
    """Yield the stations of a block's potential events, as docs/dev/engines.md defines them."""
    slot_key, leftover_key = (
        philox((stream, purpose, 0, 0), (seed % WORD, seed // WORD))[:2] for purpose in (0, 1)
    )
    total = sum(map(Fraction, rates))
    slots = [int(Fraction(rate) / total * 65535) for rate in rates]
    ends = list(itertools.accumulate(slots))
    lost = [Fraction(rate) / total * 65536 - own for rate, own in zip(rates, slots, strict=True)]
    for number in range(block * 32768, block * 32768 + events):
        if number % 8 == 0:
            words = philox((number // 8 % WORD, number // 8 // WORD, replication, 0), slot_key)
        slot = words[number % 8 // 2] >> 16 * (number % 2) & 0xFFFF
        if slot < ends[-1]:
            yield bisect.bisect_right(ends, slot)
        else:
            low, high = philox((number % WORD, number // WORD, replication, 0), leftover_key)[:2]
            point = Fraction(high * WORD + low, WORD**2) * sum(lost)
            yield bisect.bisect_right(list(itertools.accumulate(lost)), point)


class Line:
    """Machines with a queue before each. The first machine always finds a new job."""

    def __init__(self, buffers, machines=None, queues=None):
        self.places = [0, *buffers]
        self.machines = list(machines or [WORKING] + [IDLE] * len(buffers))
        self.queues = list(queues or [0] * len(self.places))

    def state(self):
        return tuple(self.machines), tuple(self.queues)

    def wip(self):
        return sum(self.queues) + sum(machine != IDLE for machine in self.machines)

    def event(self, station):
        """Finish the station's job, if it is working. Return 1 if a job left the line."""
        if self.machines[station] != WORKING:
            return 0
        self.machines[station] = HOLDING
        left = 0
        if self.machines[-1] == HOLDING:
            self.machines[-1], left = IDLE, 1
        while self._move_one_job():
            pass
        return left

    def _move_one_job(self):
        machines, queues = self.machines, self.queues
        for j, machine in enumerate(machines):
            offered = j > 0 and machines[j - 1] == HOLDING
            if machine == IDLE and (j == 0 or queues[j] or offered):
                machines[j] = WORKING
                if queues[j]:
                    queues[j] -= 1
                elif offered:
                    machines[j - 1] = IDLE
                return True
            if offered and queues[j] < self.places[j]:
                queues[j] += 1
                machines[j - 1] = IDLE
                return True
        return False


def simulate(rates, buffers, seed, counts, warm_blocks):
    """Run blocks with these numbers of events. Return departures, wip and each station's row."""
    line = Line(buffers)
    stations = [dict.fromkeys((IDLE, WORKING, HOLDING, "queue"), 0) for _ in rates]
    departures = wip = 0

    def spend(ticks):
        nonlocal wip
        wip += ticks * line.wip()
        for row, machine, queue in zip(stations, line.machines, line.queues, strict=True):
            row[machine] += ticks
            row["queue"] += ticks * queue

    for block, events in enumerate(counts):
        measured, gap = block >= warm_blocks, WORD // (events + 1)
        for station in event_stations(rates, seed, 0, block, events):
            spend(gap * measured)
            departures += line.event(station) * measured
        spend((WORD - gap * events) * measured)
    ticks = WORD * (len(counts) - warm_blocks)
    return departures, wip / ticks, [{k: v / ticks for k, v in row.items()} for row in stations]


def steady_state(rates, buffers):
    """Solve the line's Markov chain. Return throughput, wip, cycle time and blocked shares."""
    states = [Line(buffers).state()]
    index, moves = {states[0]: 0}, []
    for i, state in enumerate(states):
        for station, rate in enumerate(rates):
            line = Line(buffers, *state)
            line.event(station)
            if line.state() not in index:
                index[line.state()] = len(states)
                states.append(line.state())
            moves.append((i, index[line.state()], rate))
    flow = np.zeros((len(states), len(states)))
    for source, target, rate in moves:
        flow[target, source] += rate
        flow[source, source] -= rate
    flow[0] = 1
    chances = np.linalg.solve(flow, np.eye(len(states))[0])
    machines = np.array([state[0] for state in states])
    throughput = rates[-1] * chances @ (machines[:, -1] == WORKING)
    wip = chances @ [Line(buffers, *state).wip() for state in states]
    blocked = chances @ (machines == HOLDING)
    return {"throughput": throughput, "wip": wip, "cycle_time": wip / throughput}, blocked
