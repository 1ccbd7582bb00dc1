"""The plain factory's random numbers, from the addresses in docs/dev/engines.md."""

import functools

WORD = 2**32
LOTS, RELEASES, STOPS = range(3)
VISIT = ("process", "transport", "sampling", "fate", "setup", "rank", "due or aside", "tool")


@functools.lru_cache(maxsize=4096)
def philox(key, low, high):
    """Philox4x32-10, of a 64-bit key and the two 64-bit halves of a counter."""
    (k1, k0), (b, a), (d, c) = (divmod(n, WORD) for n in (key % WORD**2, low, high))
    for _ in range(10):
        (a_high, a_low), (c_high, c_low) = (
            divmod(a * 0xD2511F53, WORD),
            divmod(c * 0xCD9E8D57, WORD),
        )
        a, b, c, d = c_high ^ b ^ k0, c_low, a_high ^ d ^ k1, a_low
        k0, k1 = (k0 + 0x9E3779B9) % WORD, (k1 + 0xBB67AE85) % WORD
    return a, b, c, d


def whole(value):
    assert value == int(value)
    return int(value)


def drawn(time, word):
    """A time that is a constant, or one of some measured times. None takes no time."""
    if time is None:
        return 0
    if not time.random:
        return whole(time.mean)
    return whole(time.sample.values[word * len(time.sample.values) // WORD])


def under(word, share):
    return word < round(share * WORD)


class Draws:
    """Those of replication 0, on stream 0."""

    def __init__(self, seed):
        self.seed = seed

    def words(self, purpose, owner, index, reworks=0):
        low, high, _, _ = philox(self.seed, purpose * WORD, owner)
        return philox(low + high * WORD + reworks * 0x1E3779B97F4A7C15, index, 0)

    def word(self, lot, use, step=None):
        """What a lot draws for one of `VISIT`, by default at the step that it is at."""
        call, place = divmod(VISIT.index(use), 4)
        index = 2**17 * lot.number + 2 * (lot.at if step is None else step) + call
        return self.words(LOTS, lot.source, index, lot.reworks)[place]

    def time(self, time, lot, use, step=None):
        return drawn(time, self.word(lot, use, step))
