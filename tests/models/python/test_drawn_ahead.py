"""Numbers that are drawn on import, and then used up, would be the same in every replication."""

import numpy as np
import pytest

import parsim
from tests.support.model_files import model
from tests.support.runs import column, run

BUFFERED = """
class Sampler:
    def __init__(self):
        self.rng = default_rng(1)
        self.ready, self.at = self.rng.random(1000), 0
    def __call__(self):
        self.at += 1
        return self.ready[self.at - 1]
DRAW = Sampler()
"""
POOLS = {
    "popped": ("POOL = list(default_rng(1).random(999))", "POOL.pop()"),
    "exhausted": ("POOL = [random.random()]", "POOL.pop()"),
    "iterated": ("POOL = iter(np.random.rand(999))", "next(POOL)"),
    "own generator": ("POOL = [random.Random(i).random() for i in range(9)]", "POOL.pop()"),
    "legacy": ("POOL = list(RandomState(1).rand(999))", "POOL.pop()"),
    "seeded after": ("POOL = list(np.random.rand(999)); np.random.seed(2)", "POOL.pop()"),
    "counted": (
        "import itertools; POOL = default_rng().random(999); AT = itertools.count()",
        "POOL[next(AT)]",
    ),
    "buffered": (BUFFERED, "DRAW()"),
}


@pytest.mark.parametrize("seeds", [{}, {"seeds": "vary"}], ids=["default", "vary"])
@pytest.mark.parametrize("pool", POOLS)
def test_a_pool_that_is_used_up_stops_the_run(pool, seeds):
    top, draw = POOLS[pool]
    with pytest.raises(parsim.ParsimError, match="draws random numbers as it is imported"):
        run(model(f"return {draw} + rng.random()", top, **seeds))


def test_a_kept_pool_starts_again_in_each_replication():
    job = model("return POOL.pop()", "POOL = list(default_rng(1).random(9))", seeds="keep")
    assert column(run(job)) == [np.random.default_rng(1).random(9)[-1]] * 6


@pytest.mark.parametrize(
    ("top", "body"),
    [
        ("LAYOUT = default_rng(1).random(9)", "return rng.random()"),
        (
            "LAYOUT = default_rng(1).random(9); LOG = []",
            "LOG.append(rng.random()); return sum(LOG)",
        ),
        (
            "LAYOUT = default_rng(1).random(9)",
            "return {'value': rng.random(), 'took': time.perf_counter()}",
        ),
        (
            "random.seed(1); np.random.seed(1); OWN = default_rng(1); TOTAL = [0]",
            "TOTAL[0] += rng.random(); return TOTAL[0]",
        ),
        ("import scipy.stats; TOTAL = [0]", "TOTAL[0] += rng.random(); return TOTAL[0]"),
    ],
    ids=["fixed data", "a log beside it", "a timing beside it", "only seeds", "a library"],
)
def test_other_models_run_as_a_plain_one_does(top, body):
    assert column(run(model(body, top))) == column(run(model("return rng.random()")))
