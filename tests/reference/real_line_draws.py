"""A line's random numbers, from their addresses in docs/dev/engines.md. Times are whole numbers."""

import csv
import functools
import re

WORD = 2**32
LOTS, RELEASES, STOPS, MIX, PROCESS = range(5)
REWORKED = 0x1E3779B97F4A7C15


def philox(key, index, replication=0):
    k0, k1 = key % WORD, key // WORD % WORD
    x0, x1, x2, x3 = index % WORD, index // WORD, replication % WORD, replication // WORD
    for _ in range(10):
        high0, low0 = divmod(0xD2511F53 * x0, WORD)
        high1, low1 = divmod(0xCD9E8D57 * x2, WORD)
        x0, x1, x2, x3 = high1 ^ x1 ^ k0, low1, high0 ^ x3 ^ k1, low0
        k0, k1 = (k0 + 0x9E3779B9) % WORD, (k1 + 0xBB67AE85) % WORD
    return x0, x1, x2, x3


@functools.lru_cache(1000)
def key_of(seed, purpose, owner):
    low, high, _, _ = philox(seed, purpose * WORD, owner)
    return low + high * WORD


@functools.cache
def measured(time):
    """Return the values that a time can have, in rising order."""
    if not isinstance(time, str):
        return [time]
    file, column = re.fullmatch(r"empirical\(file='(.*)', column=(\w+)\)", time).groups()
    with open(file) as lines:
        return sorted(int(row[column]) for row in csv.DictReader(lines))


def pick(time, word):
    values = measured(time)
    return values[word * len(values) // WORD]


class Draws:
    def __init__(self, seed):
        self.seed = seed

    def call(self, purpose, owner, index):
        return philox(key_of(self.seed, purpose, owner), index)

    def part_key(self, part, reworks):
        return key_of(self.seed, LOTS, part.start) + reworks * REWORKED

    def visit(self, part, step, reworks):
        """Return the words of a part's visit to a step of its route, by name."""
        key, index = self.part_key(part, reworks), 2**17 * part.number + 2 * step
        process, transit, _, fate = philox(key, index)
        setup, _, aside, _ = philox(key, index + 1)
        return {
            "process": process,
            "transit": transit,
            "fate": fate,
            "setup": setup,
            "aside": aside,
        }

    def first_process(self, part, station):
        return self.call(PROCESS, station, part.number // 4)[part.number % 4]

    def way_back(self, part, loop):
        return philox(self.part_key(part, part.reworks) + 1 + loop, part.number)[1]

    def arrival(self, station, count):
        return self.call(RELEASES, station, count)[0]

    def stop(self, station, place, machine, count):
        """Return the words for the time before a stop, and for its length."""
        return self.call(STOPS, 2**40 * station + 2**20 * place + machine, count)[:2]

    def product(self, number):
        return self.call(MIX, 0, number)[0]
