"""Lines as the engines take them, fixed and random."""

import math

from hypothesis import Phase
from hypothesis import strategies as st

from parsim.kernels.random.distributions import Distribution, Sample, constant, exponential, mixture
from parsim.models.line.spec import Failures, LineSpec, Station, ToolChange, exponential_line

PHASES = Phase.explicit, Phase.generate
"""Shrinking a failure would take minutes of SimPy."""


def one_of(*times):
    return Distribution("empirical", sample=Sample(tuple(map(float, times))))


def gamma(k, mean):
    return Distribution("gamma", (k,), mean / k)


def times_of(time, factor):
    """Return a distribution that is a whole number of times as long."""
    if time.sample:
        return one_of(*(value * factor for value in time.sample.values))
    rate = time.rate and time.rate / factor
    return Distribution(
        time.family, time.shape, time.scale * factor, time.shift * factor, None, rate
    )


def line_of(stations, buffers, arrivals=None):
    return LineSpec(
        tuple(map(str, range(len(stations)))), tuple(stations), tuple(buffers), arrivals
    )


TIMES = [
    exponential(1 / 3),
    constant(3.0),
    one_of(0, 0, 1, 2, 9),
    one_of(2, 3, 4),
    Distribution("lognormal", (1.0,), 2.0),
    Distribution("beta", (1.0, 1.0), 4.0, 1.0),
    gamma(0.25, 3.0),
]
UPTIMES = [
    exponential(1 / 30),
    exponential(1 / 2),
    constant(6.0),
    constant(1.0),
    one_of(0, 1, 20),
    Distribution("weibull", (2.0,), 15.0),
]
REPAIRS = [exponential(1 / 2), constant(1.0), one_of(0, 0, 3), gamma(2.0, 1.0)]
REPAIRS.append(mixture([*enumerate(REPAIRS, 1)]))

CHANGES = [
    ToolChange(1, 1, constant(1.0)),
    ToolChange(2, 7, exponential(1 / 9)),
    ToolChange(50, 50, constant(40.0)),
    ToolChange(3, 3, one_of(0, 2, 5)),
]

EVERYTHING = line_of(
    [
        Station(times_of(TIMES[4], 2), 2, Failures(UPTIMES[1], REPAIRS[3]), transit=4.0),
        Station(TIMES[0], 1, Failures(UPTIMES[5], REPAIRS[0]), tuple(CHANGES[1:3]), transit=2.0),
        Station(times_of(TIMES[2], 4), 3, Failures(UPTIMES[5], REPAIRS[0])),
        Station(TIMES[1], 1, Failures(UPTIMES[2], REPAIRS[2])),
        Station(times_of(TIMES[6], 14), 14, Failures(UPTIMES[4], REPAIRS[1])),
        Station(Distribution("normal", (2.0,)), 1, Failures(UPTIMES[0], REPAIRS[4])),
        Station(Distribution("triangular", (0.25,), 7.0, 0.5)),
        Station(TIMES[5]),
    ],
    [3, 5, 40, 4, math.inf, 3, 300],
    exponential(1 / 6),
)


@st.composite
def stations(draw, times, plain):
    service = draw(st.sampled_from(times))
    if draw(st.floats(0, 1)) < plain:
        return Station(service)
    machines = draw(st.sampled_from([1, 1, 1, 2, 2, 3, 5, 12, 20]))
    failing = st.builds(Failures, st.sampled_from(UPTIMES), st.sampled_from(REPAIRS))
    if machines > 3:  # Its jobs are long, and the reference is slow with many failures.
        failing = failing.map(lambda f: f._replace(uptime=times_of(f.uptime, machines // 2)))
    return Station(times_of(service, machines), machines, draw(st.none() | failing | failing))


@st.composite
def handing_over(draw, station, buffer):
    """Give a station any transit and tool changes that it can have."""
    if station.machines == 1:
        station = station._replace(
            changes=tuple(draw(st.lists(st.sampled_from(CHANGES), max_size=2)))
        )
    return (
        station._replace(transit=draw(st.sampled_from([0.0, 1.0, 7.0, 90.0])))
        if buffer
        else station
    )


@st.composite
def lines(draw):
    """The first station takes some time, or it could fill an unlimited buffer in an instant."""
    n = draw(st.sampled_from([1, 2, 2, 3, 3, 4, 5, 6, 18]))
    plain = 0.8 if n > 6 else draw(st.sampled_from([0, 0.3, 0.7]))
    later = stations([*TIMES, constant(0.0)], plain)
    smallest = draw(st.sampled_from([0, 1, 2, 3]))
    buffers = st.sampled_from([0, 0, 0, 1, 2, 5, 31, 40, 130, 300, math.inf])
    gaps = st.builds(times_of, st.sampled_from(TIMES), st.integers(1, 3))
    own = [draw(stations(TIMES, plain)), *(draw(later) for _ in range(n - 1))]
    sizes = [max(smallest, draw(buffers)) for _ in range(n - 1)]
    if draw(st.booleans()):
        own = [draw(handing_over(*pair)) for pair in zip(own, [*sizes, 0], strict=True)]
    return line_of(own, sizes, draw(st.none() | gaps))


seeds = st.integers(0, 2**64 - 1)

LEVELS = (0.95, 0.55, 0.001)
LANES, SINGLY = 0, 10**9
"""Values of `FEWEST_LANES` that force each route."""

THREE = exponential_line((6.0, 7.0, 7.0), (10, 6))
STUCK = line_of(
    [Station(exponential(1), 3, Failures(exponential(1 / 300), exponential(1 / 400)))] * 2, [2]
)
"""Hundreds of jobs overtake one that waits for a repair, so a first margin is often too narrow."""
