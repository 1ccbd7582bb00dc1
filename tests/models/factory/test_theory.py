"""Factories against queueing theory and the line engine, through `parsim.run`.

Each comparison allows 4.5 standard errors on 32 replications, so it fails by chance about once in
10,000 times. There are about 40 in the quick form, and as many in the slow.
"""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from tests.support.assertions import assert_covers
from tests.support.factories import factory_job, on, stream
from tests.support.jobs import exp, replicate_job
from tests.support.runs import metrics, run, standard_error

LENGTHS = pytest.mark.parametrize("jobs", [20_000, pytest.param(250_000, marks=pytest.mark.slow)])
A = {"A": {}}


def study(jobs, **keys):
    return {"jobs": jobs, "warmup": 2000, "replications": 32, **keys}


def simulate(jobs, tools, *products, quantiles=(), **model):
    keys = study(jobs, quantiles=list(quantiles))
    result = run(factory_job(tools, *products, study=keys, **model))
    assert all("is skewed" in warning for warning in result.warnings)
    return result


def assert_agrees(result, exact):
    """The standard error must be under 2%, so that agreeing means something."""
    found = metrics(result)
    for name, value in exact.items():
        error = standard_error(found[name])
        assert abs(found[name]["estimate"] - value) < 4.5 * error < 0.09 * value, name


def tools_of(result):
    return {row["tool"]: row for row in result.table("tools").to_pylist()}


def erlang_wait(rate, mean, servers):
    """The mean wait in M/M/c."""
    offered = rate * mean
    last = offered**servers / math.factorial(servers) / (1 - offered / servers)
    waits = last / (last + sum(offered**n / math.factorial(n) for n in range(servers)))
    return waits * mean / (servers - offered)


def plain_wait(rate, mean, square):
    """The mean wait in M/G/1, by Pollaczek and Khinchine."""
    return rate * square / (2 * (1 - rate * mean))


@LENGTHS
def test_a_jackson_network_with_re_entry_rework_sampling_and_transport(jobs):
    groups = {"A": (1.0, 2), "B": (0.8, 1), "C": (4.0, 3)}
    a, b, c = (on(name, exp(mean)) for name, (mean, _) in groups.items())
    first = a, b, {**a, "rework": {"share": 0.25, "to": 2}}, {**c, "sample": 0.5}
    rates = {"P1": 0.3, "P2": 0.4}
    visits = {"P1": {"A": 1 + 4 / 3, "B": 4 / 3, "C": 0.5}, "P2": {"A": 1, "B": 1, "C": 1}}
    flow = {g: sum(rates[p] * visits[p][g] for p in rates) for g in groups}
    wait = {g: erlang_wait(flow[g], *groups[g]) for g in groups}
    exact = {"throughput": 0.7, "wip": 0}
    for p, rate in rates.items():
        time = sum(n * (wait[g] + groups[g][0]) for g, n in visits[p].items())
        time += 0.5 * (sum(visits[p].values()) - 1)
        exact |= {f"cycle_time[{p}]": time, f"wip[{p}]": rate * time, f"throughput[{p}]": rate}
        exact["wip"] += rate * time
    tools = {name: {"machines": machines} for name, (_, machines) in groups.items()}
    products = stream(exp(1 / 0.3), *first), stream(exp(1 / 0.4), c, b, a)
    result = simulate(jobs, tools, *products, transport="uniform(low=0, high=1)")
    assert_agrees(result, {**exact, "cycle_time": exact["wip"] / 0.7})
    # These have no intervals. Each margin is over 5 of its standard errors.
    for g, row in tools_of(result).items():
        assert row["throughput"] == pytest.approx(flow[g], rel=0.01)
        assert row["busy"] == pytest.approx(flow[g] * groups[g][0] / groups[g][1], rel=0.015)
        assert row["queue"] == pytest.approx(flow[g] * wait[g], rel=0.1)


RATE = 0.7
ERLANG = stream(exp(1 / RATE), on("A", "erlang(k=2, mean=1)"))


def service(s):
    """The Laplace transform of that process time."""
    return (1 + s / 2) ** -2


def busy_period(s, rate):
    transform = 0 * s * rate
    for _ in range(200):
        transform = service(s + rate - rate * transform)
    return transform


def fifo_wait(s):
    return (1 - RATE) * s / (s - RATE + RATE * service(s))


def lifo_wait(s):
    gone = RATE * (1 - busy_period(s, RATE))
    return 1 - RATE + gone / (s + gone)


def random_wait(s):
    """A lot that draws u is a priority class of its own, behind a share u of all lots."""
    nodes, weights = np.polynomial.legendre.leggauss(24)
    u = (nodes[:, None] + 1) / 2
    delayed = s + RATE * u * (1 - busy_period(s, RATE * u))
    return weights / 2 @ (((1 - RATE) * delayed + RATE * (1 - u) * (1 - service(delayed))) / s)


def quantile(wait, level):
    """Of the cycle time, by the Euler inversion of Abate and Whitt."""

    def below(time):
        k = np.arange(40)
        s = (18.4 + 2j * math.pi * k) / (2 * time)
        terms = (-1.0) ** k * (wait(s) * service(s) / s).real
        sums = (terms.cumsum() - terms[0] / 2) * math.exp(9.2) / time
        return sums[-12:] @ stats.binom.pmf(range(12), 11, 0.5)

    return optimize.brentq(lambda time: below(time) - level, 0.1, 200)


@LENGTHS
@pytest.mark.parametrize(
    ("rule", "wait"), [("fifo", fifo_wait), ("lifo", lifo_wait), ("random", random_wait)]
)
def test_rules_that_ignore_process_times_share_a_mean_but_not_quantiles(rule, wait, jobs):
    exact = {f"cycle_time_q{level}": quantile(wait, level) for level in (0.5, 0.9, 0.99)}
    exact["cycle_time"] = 1 + plain_wait(RATE, 1, 1.5)
    assert_agrees(simulate(jobs, A, ERLANG, dispatch=rule, quantiles=(0.5, 0.9, 0.99)), exact)


@LENGTHS
def test_shortest_process_time_by_phipps(jobs):
    def wait(x):
        ahead = RATE * stats.gamma.cdf(x, 3, scale=0.5)
        return RATE * 1.5 / 2 / (1 - ahead) ** 2 * stats.gamma.pdf(x, 2, scale=0.5)

    exact = 1 + integrate.quad(wait, 0, 40)[0]
    assert_agrees(simulate(jobs, A, ERLANG, dispatch="spt"), {"cycle_time": exact})


@LENGTHS
def test_priorities_by_cobham(jobs):
    uniform = "uniform(low=0, high=1)"
    classes = [(0.2, 1.5, 1.5, 2.25), (0.3, exp(1.0), 1, 2), (0.2, uniform, 0.5, 1 / 3)]
    residual = sum(rate * square / 2 for rate, _, _, square in classes)
    products, exact, ahead = [], {}, 0
    for p, (rate, time, mean, _) in enumerate(classes, 1):
        products.append(stream(exp(1 / rate), on("A", time), priority=-p))
        exact[f"cycle_time[P{p}]"] = mean + residual / (1 - ahead) / (1 - ahead - rate * mean)
        ahead += rate * mean
    assert_agrees(simulate(jobs, A, *products), exact)


def batch_queue(rate, least, most, size=300):
    """The mean queue and the busy share of M/M(a,b)/1 with a mean time of 1, from its chain."""
    states = [(False, n) for n in range(least)] + [(True, n) for n in range(size)]

    def freed(n):
        return (True, max(n - most, 0)) if n >= least else (False, n)

    generator = np.zeros((len(states), len(states)))
    for i, (busy, n) in enumerate(states):
        arrived = (True, min(n + 1, size - 1)) if busy else freed(n + 1)
        generator[i, states.index(arrived)] += rate
        generator[i, states.index(freed(n))] += busy
    generator -= np.diag(generator.sum(axis=1))
    generator[:, 0] = 1
    busy, queue = np.linalg.solve(generator.T, np.eye(len(states))[0]) @ np.array(states)
    return queue, busy


@LENGTHS
@pytest.mark.parametrize(("batching", "least"), [("greedy", 1), ("minimum", 3), ("full", 5)])
def test_a_batch_queue(batching, least, jobs):
    queue, busy = batch_queue(2, least, 5)
    product = stream(exp(0.5), on("A", exp(1.0), batch=[3, 5]))
    result = simulate(jobs, A, product, batching=batching)
    assert_agrees(result, {"cycle_time": queue / 2 + 1, "wip": queue + 2, "throughput": 2})
    # The margin is over 5 standard errors.
    assert tools_of(result)["A"]["batch"] == pytest.approx(2 / busy, rel=0.012)


@LENGTHS
@pytest.mark.parametrize("clock", ["working", "calendar"])
def test_breakdowns_by_completion_times(clock, jobs):
    """Gaver's completion time is a process time with its repairs. By the calendar, a lot can also
    find an empty tool down (Avi-Itzhak and Naor).
    """
    rate, failures, repair, repair_square = 0.5, 0.1, 3, 9 + 4 / 3
    mean = 1 + failures * repair
    exact = mean + plain_wait(rate, mean, 1.5 * mean**2 + failures * repair_square)
    down = rate * failures * repair
    if clock == "calendar":
        down = failures * repair / mean
        exact += down * repair_square / (2 * repair)
    stop = {"uptime": exp(1 / failures), "repair": "uniform(low=1, high=5)", "clock": clock}
    product = stream(exp(1 / rate), on("A", "erlang(k=2, mean=1)"))
    result = simulate(jobs, {"A": {"breakdowns": [stop]}}, product)
    assert_agrees(result, {"cycle_time": exact, "throughput": rate})
    # The margin is over 5 standard errors.
    assert tools_of(result)["A"]["down"] == pytest.approx(down, rel=0.03)


@LENGTHS
def test_two_operators_among_many_tools_are_two_servers(jobs):
    tools = {"A": {"machines": 5, "operators": {"process": "crew"}}}
    product = stream(exp(1 / 1.4), on("A", exp(1.0)))
    result = simulate(jobs, tools, product, crews=[{"name": "crew", "count": 2}])
    assert_agrees(result, {"cycle_time": 1 + erlang_wait(1.4, 1, 2)})


@LENGTHS
def test_a_line_with_parallel_machines_and_failures_is_as_in_the_line_engine(jobs):
    line = {
        "service": ["lognormal(mean=0.6, cv=0.5)", "uniform(low=0.5, high=2)", exp(1.8)],
        "machines": [1, 2, 3],
        "uptime": [exp(30.0), exp(20.0), exp(50.0)],
        "repair": [exp(2.0), 3, "gamma(mean=5, cv=0.5)"],
    }
    tools = {
        name: {key: line[key][i] for key in ("machines", "uptime", "repair")}
        for i, name in enumerate("ABC")
    }
    product = stream(exp(1.0), *map(on, "ABC", line["service"]))
    ours = metrics(simulate(jobs, tools, product, quantiles=[0.9]))
    line |= {"arrivals": exp(1.0), "buffer": math.inf}
    theirs = metrics(run(replicate_job(line, 2, **study(jobs, quantiles=[0.9]))))
    for name in ("throughput", "wip", "cycle_time", "cycle_time_q0.9"):
        error = math.hypot(standard_error(ours[name]), standard_error(theirs[name]))
        gap = abs(ours[name]["estimate"] - theirs[name]["estimate"])
        assert gap < 4.5 * error < 0.05 * theirs[name]["estimate"], name


STUDIES = {
    "jobs": {"jobs": 1000, "warmup": 200, "replications": 30},
    "antithetic": {"horizon": 1000, "warmup": 300, "replications": 60, "antithetic": True},
}


@pytest.mark.parametrize(
    ("case", "seeds"),
    [("jobs", 15), *(pytest.param(case, 500, marks=pytest.mark.slow) for case in STUDIES)],
)
def test_intervals_cover_the_exact_values(case, seeds):
    """Two products share M/M/1 at a load of 0.6, so each has exponential cycle times."""
    products = [stream(exp(1 / rate), on("A", exp(1.0)), due=4) for rate in (0.4, 0.2)]
    exact = {
        "throughput": 0.6,
        "wip": 1.5,
        "cycle_time": 2.5,
        "cycle_time_q0.9": 2.5 * math.log(10),
        "on_time": 1 - math.exp(-4 / 2.5),
        "throughput[P2]": 0.2,
        "cycle_time[P2]": 2.5,
    }
    covered = dict.fromkeys(exact, 0)
    for seed in range(seeds):
        keys = {**STUDIES[case], "quantiles": [0.9]}
        found = metrics(run(factory_job(A, *products, seed=seed, study=keys)))
        for name, value in exact.items():
            covered[name] += found[name]["low"] <= value <= found[name]["high"]
    assert_covers(covered, seeds)
