"""Replications of a function: their random numbers, their metrics and their failures."""

import collections
import dataclasses
import math
import pickle
import random
import subprocess
import sys
import threading
import time
import types
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import simpy
from hypothesis import given
from hypothesis import strategies as st

from parsim.core import work
from parsim.job.reader import read_job
from parsim.kernels.tally import reals
from parsim.models.python import run
from parsim.models.python.faults import ReplicationFailed
from parsim.models.python.ownership import PACKAGE
from parsim.models.python.replicator import FunctionReplicator
from parsim.models.python.spec import from_callable
from parsim.runtime.remote.batches import Packer
from parsim.studies.replicate.plan import Plan
from tests.support.jobs import replicate_job


def plan(seed=1, common=True, levels=()):
    return Plan(seed, None, None, 0, levels, common)


def replicate(simulate, parameters=({},), replications=range(4), seed=1, common=True, levels=()):
    scenarios = range(5, 5 + len(parameters))
    function = from_callable(simulate)
    return run.replicate(function, parameters, plan(seed, common, levels), scenarios, replications)


def draws(rng):
    return {
        "rng": rng.random(),
        "spawned": rng.spawn(1)[0].random(),
        "random": random.random(),
        "gauss": random.gauss(0, 1),
        "numpy": np.random.rand(),
        "normal": np.random.randn(),
        "unseeded": np.random.default_rng().random(),
        "instance": random.Random().random(),
        "reseeded": random.seed() or random.random(),
    }


def table(block):
    return np.array(list(block.values.values()))


def test_draws_depend_on_the_seed_the_replication_and_if_asked_the_scenario():
    common, apart = (table(replicate(draws, [{}, {}], common=c)) for c in (True, False))
    other = table(replicate(draws, seed=2**70))
    assert (common[:, 0] == common[:, 1]).all()
    distinct = np.concatenate([common[:, :1], apart, other], axis=1)
    assert np.unique(distinct).size == distinct.size
    assert (table(replicate(draws, [{}, {}], range(3, 4), common=False)) == apart[..., 3:]).all()
    replayed = run.replay(from_callable(draws), {}, plan(common=False), 6, 2)
    assert list(replayed.values()) == apart[:, 1, 2].tolist()


def test_the_callers_generators_are_left_as_they_were():
    def next_draws(between):
        random.seed(3)
        np.random.seed(3)
        np.random.randn()
        between()
        return random.random(), np.random.randn(), np.random.rand()

    assert next_draws(lambda: replicate(draws)) == next_draws(lambda: None)


def test_output_is_shown_only_in_a_replay_and_progress_is_reported(capsys):
    def simulate(rng):
        print("out")
        print("err", file=sys.stderr)
        time.sleep(0.025)  # Quicker replications are reported together.
        return 1

    heard = []
    with work.listening(heard.append):
        replicate(simulate)
    assert (heard, *capsys.readouterr()) == ([1] * 4, "", "err\n" * 4)
    run.replay(from_callable(simulate), {}, plan(), 0, 0)
    assert capsys.readouterr() == ("out\n", "err\n")


Pair = collections.namedtuple("Pair", "b a")


@dataclasses.dataclass
class Record:
    b: float
    a: list


@pytest.mark.parametrize(
    ("returned", "expected"),
    [
        *[(one, {"value": 1}) for one in (1, True, np.True_, np.float32(1), np.array(1.0))],
        *[(half, {"value": 0.5}) for half in (Decimal("0.5"), Fraction(1, 2))],
        *[
            (kind([3, 1, 2, 6]), {"value": 3, "value_q0.5": 2})
            for kind in (list, collections.deque, np.array)
        ],
        ([Fraction(1, 2), Decimal("1.5")], {"value": 1, "value_q0.5": 0.5}),
        ([1e308, 1e308], {"value": 1e308, "value_q0.5": 1e308}),
        (np.ma.array([1, 9], mask=[0, 1]), {"value": 1, "value_q0.5": 1}),
        *[(kind(b=1, a=[2]), {"b": 1, "a": 2, "a_q0.5": 2}) for kind in (dict, Pair, Record)],
        ({"press": {1: 2, "up": {"share": 3}}}, {"press.1": 2, "press.up.share": 3}),
        ([Pair(1, "x"), Pair(3, "y")], {"b": 2, "b_q0.5": 1}),
        (np.array([(1, "x")], [("t", float), ("s", "U1")]), {"t": 1, "t_q0.5": 1}),
        ([None, 1, math.nan, 5], {"value": 3, "value_q0.5": 1}),
    ],
)
def test_what_a_model_may_return(returned, expected):
    block = replicate(lambda rng: returned, levels=(0.5,))
    assert [(name, each[0, 0]) for name, each in block.values.items()] == list(expected.items())
    assert all(each.dtype == np.float64 for each in block.values.values())


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (10**400, "infinity"),
        ({"wait": [1, math.nan, -math.inf]}, 'infinity at index 2 of "wait"'),
        ((1, 2), "returned a tuple"),
        ({"w_q0.5": 1, "w": [1]}, '"w_q0.5", which is also the name of a quantile'),
        ({"a": {"b": 1}, "a.b": 2}, '"a.b", which is also the name'),
        ({str(i): 1 for i in range(1001)}, "over 1,000 metrics"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_a_model_may_not_return(returned, message):
    with pytest.raises(ReplicationFailed, match=message) as failure:
        replicate(lambda rng: returned, replications=range(7, 9), levels=(0.5,))
    assert (failure.value.scenario, failure.value.replication) == (5, 7)
    with pytest.raises(ReplicationFailed, match=message):
        run.replay(from_callable(lambda rng: returned), {}, plan(levels=(0.5,)), 0, 0)


def test_a_scenario_may_lack_a_metric_and_sketches_pool_the_replications():
    def simulate(rng, size):
        return {"a": 1} | ({"w": np.arange(size) % 100 + 1} if size else {})

    block = replicate(simulate, [{"size": 0}, {"size": 30_000}], levels=(0.55,))
    np.testing.assert_equal(block.values["w_q0.55"], [[np.nan] * 4, [55] * 4])
    nothing, sketch = block.sketches["w"]
    assert (nothing, sketch.size, sketch.quantile(0.55)) == (None, 120_000, (55, 0))


def left_out(block):
    return {k: v for k, v in block.sums.items() if k.startswith(("entry ", "observation "))}


@pytest.mark.parametrize(
    "odd",
    [
        *("1", ["1"], ["a", 1], [[1]], [1, [2]], 1j, {1}, np.eye(2), np.timedelta64(1, "ns")),
        *(types.SimpleNamespace(columns=3), types.SimpleNamespace(columns=["a"])),
    ],
    ids=repr,
)
def test_what_is_no_number_is_left_out_and_counted(odd):
    block = replicate(lambda rng: {"a": 1, "odd": odd})
    assert (list(block.values), left_out(block)) == (["a"], {"entry odd": [4]})


@pytest.mark.parametrize("nothing", [None, math.nan, Decimal("NaN"), np.ma.masked, []], ids=repr)
def test_no_value_is_nan_and_no_observation(nothing):
    block = replicate(lambda rng, replication: {"w": nothing if replication % 2 else [1, 3]})
    np.testing.assert_equal(block.values["w"], [[2, np.nan] * 2])
    assert (block.sizes["w"].tolist(), left_out(block)) == ([[2, 0] * 2], {})


def jam(rng):
    class Jam(Exception):
        lock = threading.Lock()

    def machine(env):
        yield env.timeout(1)
        raise Jam("the press is stuck")

    env = simpy.Environment()
    env.process(machine(env))
    env.run()


def test_an_exception_arrives_with_the_users_own_traceback():
    with pytest.raises(ReplicationFailed) as failure:
        replicate(jam, replications=range(2, 4))
    sent = pickle.loads(pickle.dumps(failure.value))
    assert (sent.scenario, sent.replication) == (5, 2)
    assert 'in machine\n    raise Jam("the press is stuck")' in sent.detail
    assert "in jam\n    env.run()" in sent.detail
    assert str(PACKAGE) not in sent.detail
    with pytest.raises(Exception, match="stuck") as original:
        run.replay(from_callable(jam), {}, plan(), 5, 2, debug="here")
    assert original.type.__name__ == "Jam"


def test_an_exception_from_reading_the_result_shows_only_the_users_frames():
    class Results(dict):
        def items(self):
            raise KeyError("the results are stuck")

    with pytest.raises(ReplicationFailed) as failure:
        replicate(lambda rng: Results(wait=1))
    assert 'in items\n    raise KeyError("the results are stuck")' in failure.value.detail
    assert str(PACKAGE) not in failure.value.detail


def test_an_exit_is_a_failure_but_an_interrupt_is_not():
    def interrupted(rng):
        raise KeyboardInterrupt

    with pytest.raises(ReplicationFailed, match="SystemExit: 0"):
        replicate(lambda rng: sys.exit(0))
    with pytest.raises(KeyboardInterrupt):
        replicate(interrupted)


NUMBERS = st.floats(allow_nan=False, allow_infinity=False) | st.floats(-2, 2)


@given(st.lists(st.lists(NUMBERS), min_size=1).filter(any), st.integers(1, 99))
def test_a_sketch_merges_exactly_and_bounds_its_error(parts, percent):
    numbers = sorted(number for part in parts for number in part)
    sketch = reals.merged([reals.of(part) for part in parts[::-1]])
    assert pickle.dumps(sketch) == pickle.dumps(reals.of(numbers))
    exact = numbers[math.ceil(Fraction(percent, 100) * len(numbers)) - 1]
    value, error = sketch.quantile(percent / 100)
    assert numbers[0] <= value <= numbers[-1]
    assert abs(value - exact) <= error <= max(abs(exact) / 1000, 1e-310)


def test_round_numbers_come_back_from_a_sketch_exactly():
    sketch = reals.of([-2047, -2.5001, -2.5, -0.0, 1e-300, 0.5, 0.5001, 3, 3.001, 2048])
    found = [sketch.quantile(level) for level in (0.1, 0.3, 0.4, 0.6, 0.8, 0.99)]
    assert found == [(value, 0) for value in (-2047, -2.5, 0, 0.5, 3, 2048)]


def test_a_large_callable_is_sent_to_a_worker_once_for_all_its_scenarios():
    data = bytes(10**6)
    job = replicate_job({"function": lambda rng, k: len(data) + k}) | {"sweep": {"k": [*range(20)]}}
    parts = [(range(i, i + 1), range(1)) for i in range(20)]
    packer = Packer(next(FunctionReplicator(read_job(job)).run(parts, "")).need)
    assert sum(len(packer.packed([i], "a worker")) for i in range(20)) < 2 * len(data)


def test_the_keys_of_a_python_model_need_no_numpy():
    code = "import sys, parsim; parsim.PythonModel; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
