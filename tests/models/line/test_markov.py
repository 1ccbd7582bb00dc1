"""The kernels, below the level of a job."""

import os
import shutil
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from parsim.kernels.tally import wide
from parsim.models.line.markov import sweep
from parsim.models.line.markov.coupling import coupling_times
from parsim.models.line.markov.labels import label_stream
from parsim.models.line.markov.meeting import Chase
from parsim.models.line.markov.path import MarkovPath
from parsim.models.line.markov.state import bounding_states
from parsim.models.line.spec import exponential_line
from tests.reference import markov_line
from tests.support import ROOT
from tests.support.commands import python
from tests.support.properties import for_any


def line_of(rates, buffers):
    return exponential_line(tuple(rates), tuple(buffers))


@st.composite
def lines(draw, most=12, buffers=(0, 0, 1, 2, 5, 30, 600, 10**9)):
    powers = st.floats(-1.3, 1.3) | st.sampled_from([-6, -4.5, 4.5, 6])
    rates = [10.0**power for power in draw(st.lists(powers, min_size=1, max_size=most))]
    return line_of(rates, [draw(st.sampled_from(buffers)) for _ in rates[1:]])


def test_the_bounds_are_those_of_the_paper():
    bounds = bounding_states(line_of([1.0] * 5, [5] * 4))[:, 1:].tolist()
    assert sorted(bounds) == [[0, 0, 0, 0], [6, 7, 5, 7], [7, 5, 7, 6]]


@for_any(
    lines(most=40),
    st.integers(0, 2**64 - 1),
    st.floats(1e2, 3e7),
    st.integers(0, 2),
    quick=60,
    full=600,
)
def test_the_lanes_give_the_integers_of_the_scalar_kernel(line, seed, events, start):
    path = MarkovPath(line, seed, 0.0, events / line.event_rate, 1)
    edges = np.array([3, 4, 50, 140])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sweep, "speculate", lambda *args: False)
        expected = path.sweep(path.bounds[start], edges)
    np.testing.assert_equal(path.sweep(path.bounds[start], edges), expected)


def test_the_lanes_do_nearly_all_the_work_on_an_ordinary_line(monkeypatch):
    reruns, mend = [], sweep.mend
    monkeypatch.setattr(sweep, "mend", lambda *args: reruns.append(mend(*args)) or reruns[-1])
    path = MarkovPath(line_of([1.0] * 10, [5] * 9), 1, 0.0, 2e7, 1)
    path.sweep(path.start, path.period_edges)
    assert reruns
    assert sum(reruns) < path.blocks / 100


def test_totals_are_exact_past_64_bits():
    """A full buffer of a billion jobs, behind a machine that all but never finishes."""
    path = MarkovPath(line_of([1.0, 1e-12], [10**9]), 1, 0.0, 1e5, 1)
    _, totals = path.sweep(path.bounds[2], path.period_edges)
    usage = path.usage(wide.integers(totals))
    assert usage.wip[0] == (10**9 + 2) * usage.ticks > 2**64


def plain_line(line, state):
    """Spell one of the engine's states out as machines and queues."""
    plain = markov_line.Line(line.buffers)
    for j in range(len(state) - 1, 0, -1):
        jobs = state[j]
        if plain.machines[j] == markov_line.IDLE and jobs:
            plain.machines[j], jobs = markov_line.WORKING, jobs - 1
        plain.queues[j] = min(jobs, line.buffers[j - 1])
        if jobs > plain.queues[j]:
            plain.machines[j - 1] = markov_line.HOLDING
    return plain


@given(lines(most=6, buffers=(0, 1, 2, 4)), st.integers(0, 1000))
def test_paths_meet_at_the_event_where_plain_ones_do(line, seed):
    chase = Chase(line, bounding_states(line))
    plain = [plain_line(line, state) for state in chase.states.tolist()]
    history = [[p.state() for p in plain]]
    for block in range(4):
        chase.run(label_stream(line.rates, seed, 0), block, 40)
        for station in markov_line.event_stations(line.rates, seed, 0, block, 40):
            for p in plain:
                p.event(station)
            history.append([p.state() for p in plain])
    met = [next((e for e, now in enumerate(history) if now[i] == now[2]), -1) for i in (0, 1)]
    assert chase.met.tolist() == met
    assert [plain_line(line, state).state() for state in chase.states.tolist()] == history[-1]


def test_a_coupling_replication_does_not_depend_on_its_task():
    line = line_of([1.0, 2.0, 1.0], [3, 1])
    parts = [coupling_times(line, 1, 0, 7), coupling_times(line, 1, 7, 20)]
    np.testing.assert_equal(np.concatenate(parts), coupling_times(line, 1, 0, 20))


BOTH_STUDIES = """
from unittest import mock
import parsim
from parsim.models.line.any_line import AnyLine
from parsim.studies.model import Model

model = parsim.Line(rate=[1, 1.3, 0.9, 1.1], buffer=[0, 3, 7])
studies = parsim.PathStudy(horizon=1e6, segments=3), parsim.CouplingStudy(replications=5000)
with (
    mock.patch.object(AnyLine, "explain", Model.explain),
    mock.patch("parsim.models.line.prices.run.load_kernels", int),
):
    for study in studies:
        print(parsim.run(parsim.Job(model=model, study=study), workers=1).summary.to_pylist())
"""
"""It finds no bottleneck, as the recursion would have to be compiled again for that."""


def test_a_cpu_without_wide_vectors_gives_the_same_bits(capsys):
    exec(BOTH_STUDIES, {})
    generic = {**os.environ, "NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    assert python(BOTH_STUDIES, env=generic) == capsys.readouterr().out


ONE_KERNEL = """
from parsim.kernels.random.exponential import exponential_sum
from parsim.kernels.random.philox import stream_key
import numpy
print(exponential_sum(numpy.uint64(1), 0, 9, 0), sum(exponential_sum.stats.cache_hits.values()))
"""


@pytest.mark.slow
def test_kernels_are_cached_outside_an_unwritable_package_and_never_go_stale(tmp_path):
    """The small forms are in tests/kernels/."""
    package = tmp_path / "parsim"
    shutil.copytree(ROOT / "parsim", package)
    shutil.rmtree(package / "__pycache__", ignore_errors=True)
    (package / "__pycache__").touch()  # Unlike permissions, this stops root too.
    env = {**os.environ, "XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    env["PYTHONPATH"] = os.pathsep.join([str(tmp_path), *sys.path])
    value, hits = python(ONE_KERNEL, env=env).split()
    assert hits == "0"
    assert python(ONE_KERNEL, env=env).split() == [value, "1"]
    assert any((tmp_path / "cache").rglob("*.nbc"))

    callee = package / "kernels" / "random" / "philox.py"
    callee.write_text(callee.read_text().replace("range(10)", "range(7)"))
    assert python(ONE_KERNEL, env=env).split()[0] != value

    env["XDG_CACHE_HOME"] = str(callee)  # Now there is nowhere to write.
    assert python(ONE_KERNEL, env=env).split()[1] == "0"
