"""The bottleneck and its share of the critical path, against exact chains and finite differences.

A rival is dropped at a one-sided level of 1 in 400, so a test of a tie has about that false alarm.
"""

import math
import re

import numpy as np
import pytest

import parsim
from parsim.job.answer import description
from parsim.job.reader import read_job
from parsim.models.event_engine import bottleneck as on_events
from parsim.models.plant.bottleneck import measure
from parsim.models.plant.capacity import loading
from parsim.runtime.pool import LocalPool, Watcher, drive
from tests.reference.chain import steady_state
from tests.reference.elasticities import elasticities
from tests.support import ROOT, real_plants
from tests.support.factory_strategies import seeded_factory
from tests.support.reports import job
from tests.support.runs import run

RATES, BUFFERS = [1, 1.05, 1.1, 0.95], [0, 0, 6]
LINE = {"kind": "line", "rate": RATES, "buffer": BUFFERS}
STUDIES = {
    "markov": ("path", {"horizon": 1000, "engine": "markov"}),
    "recursion": ("path", {"jobs": 1000, "engine": "recursion"}),
    "events": ("path", {"jobs": 1000, "engine": "events"}),
    "replicate": ("replicate", {"jobs": 1000}),
    "quantiles": ("quantiles", {"jobs": 1000, "replications": 8}),
    "select": ("select", {"jobs": 1000, "metric": "throughput", "delta": 0.1}),
}


def exact(rates, buffers):
    def log_rate(j, step):
        quicker = [rate * math.exp(step * (i == j)) for i, rate in enumerate(rates)]
        return math.log(steady_state(quicker, [1] * len(rates), buffers)["throughput"])

    return [(log_rate(j, 1e-3) - log_rate(j, -1e-3)) / 2e-3 for j in range(len(rates))]


def columns(result, table="stations"):
    return [result.table(table)[name].to_pylist() for name in ("bottleneck", "critical")]


def replicated(model, top=None):
    return run(job(model, "replicate", top, jobs=200, warmup=50, replications=4))


@pytest.fixture(scope="module")
def chain():
    return exact(RATES, BUFFERS)


@pytest.mark.parametrize("name", STUDIES)
def test_it_is_not_the_station_of_least_capacity(name, chain):
    kind, study = STUDIES[name]
    result = run(job(LINE, kind, **study))
    flags, shares = columns(result)
    assert flags == [False, True, False, False]
    assert shares == pytest.approx(chain, abs=0.025)
    assert "The bottleneck is station 2." in result._repr_html_()
    assert "The least capacity is that of station 4: 0.95" in result._repr_html_()


@pytest.mark.slow
def test_it_is_named_with_any_seed():
    jobs = (job(LINE, "replicate", {"seed": seed}, jobs=1000) for seed in range(400))
    assert [columns(run(one))[0] for one in jobs] == [[False, True, False, False]] * 400


def test_the_event_engines_path_agrees_with_the_chain(chain):
    """The standard errors are under 0.003."""
    plant = read_job(job(LINE, "replicate", jobs=10)).scenarios.plant(0)
    shares = on_events.shares(plant, 1, range(4), 20_000).mean(axis=0)
    assert shares[:4] == pytest.approx(chain, abs=0.01)


def test_it_is_the_same_for_any_segments():
    whole, cut = (run(job(LINE, "path", jobs=1e5, segments=count)) for count in (1, 7))
    assert columns(whole) == columns(cut)


def test_arrivals_change_nothing():
    fed = replicated(LINE | {"arrivals": "exponential(mean=10)"})
    assert columns(fed)[0] == [False, True, False, False]
    assert "the line could make about 0.3" in fed._repr_html_()


def test_a_fed_line_that_starts_with_a_plain_delay_is_not_flooded(chain):
    delayed = {"rate": [0.5, *RATES], "machines": ["inf", 1, 1, 1, 1], "buffer": ["inf", *BUFFERS]}
    _, shares = columns(replicated(LINE | delayed | {"arrivals": 10}))
    assert shares == pytest.approx([0, *chain], abs=0.03)


def test_a_tie_is_too_close_to_call():
    result = replicated({"kind": "line", "rate": [1, 1, 5], "buffer": [0, 50]})
    assert columns(result)[0] == [True, True, False]
    assert "too close to call: it is one of station 1 and station 2." in result._repr_html_()


@pytest.mark.parametrize("more", [{}, {"shifts": {"spans": [[0, 80]], "every": 100}}])
def test_equal_constant_stations_share_the_path(more):
    result = replicated({"kind": "line", "service": [1, 1, 0.5, 1], "buffer": 1} | more)
    flags, shares = columns(result)
    assert flags == [True, True, False, True]
    assert shares == pytest.approx([1 / 3, 1 / 3, 0, 1 / 3], abs=0.01)


def test_rare_long_failures_are_not_overlooked():
    """Station 1 is down for half the time, but only once in 20,000 parts. It holds 1/2 of the path,
    and a quarter more while it is up."""
    failing = {"uptime": ["exponential(mean=20000)", "inf"], "repair": 20_000}
    flags, _ = columns(replicated({"kind": "line", "rate": [1, 0.9], "buffer": 0} | failing))
    assert flags == [True, False]


def test_a_crew_or_a_conveyor_can_hold_a_line_back_most():
    line = {"kind": "line", "stations": 3, "rate": 1, "buffer": 5}
    result = replicated(line | {"crews": [{"name": "op"}], "operators": {"process": "op"}})
    assert columns(result)[0] == [False] * 3
    assert columns(result, "crews")[0] == [True]
    assert "The bottleneck is the crew" in result._repr_html_()
    result = replicated(line | {"transit": [50, 0]})
    assert columns(result)[0] == [False] * 3
    assert "the conveyor after station 1 allows only" in result._repr_html_()


def test_only_the_scenarios_that_are_shown_are_measured_unless_nothing_blocks():
    sweep = {"sweep": {"buffer": [*range(11), "inf"]}}
    result = replicated({"kind": "line", "rate": [2, 1], "arrivals": 3}, sweep)
    assert columns(result)[0] == [False, True] * 10 + [None, None, False, True]


def test_a_measurement_that_would_dwarf_the_job_is_left_out():
    result = replicated({"kind": "line", "rate": [2, 1], "buffer": 900_000})
    assert columns(result) == [[None, None]] * 2
    assert "The bottleneck was not measured" in result._repr_html_()


def test_a_cap_can_make_the_slow_delay_of_a_factory_its_bottleneck():
    """With one lot inside, each step's share is that of its time."""
    route = [{"tool": "cut", "time": 1}, {"tool": "dry", "time": 3}]
    tools = [{"name": "cut"}, {"name": "dry", "machines": 10}]
    products = [{"name": "A", "arrivals": "exponential(mean=8)", "route": route}]
    free = {"kind": "factory", "tools": tools, "products": products}
    assert columns(replicated(free), "tools") == [[True, False], [1, 0]]
    flags, shares = columns(replicated(free | {"conwip": 1}), "tools")
    assert (flags, shares) == ([False, True], pytest.approx([0.25, 0.75], abs=0.001))
    checked = description(read_job(job(free | {"conwip": 1}, "replicate", jobs=10)))
    assert "bottleneck" not in checked


def test_where_routes_meet_the_answer_gives_a_range_that_holds_the_gain():
    """Quicker tools would let fewer lots overtake, so the path has 0.51 where the gain is 0.57.

    The difference's standard error is 0.01, and the range's end is at least three of those away.
    """
    routes = [{"a": 1.38, "c": 1.01, "d": 0.69}, {"a": 1.22, "b": 2.18, "c": 1.33}]
    products = [
        {
            "name": f"p{number}",
            "arrivals": f"exponential(mean={10 * number})",
            "route": [{"tool": g, "time": f"gamma(mean={t}, cv=0.7)"} for g, t in route.items()],
        }
        for number, route in enumerate(routes, 1)
    ]
    tools = [{"name": "a"}, {"name": "b", "machines": 2, "buffer": 1}]
    tools += [{"name": "c", "buffer": 0}, {"name": "d", "buffer": 2}]
    model = {"kind": "factory", "tools": tools, "products": products}
    said = re.search(r"about ([\d.]+)% to ([\d.]+)%", replicated(model)._repr_html_())
    least, most = map(float, said.groups())
    _, [gain], _ = differences(model, 3000, [0])
    assert 0.2 <= least < gain < most <= 0.7


@pytest.mark.parametrize("name", ["path", "factory"])
def test_the_first_releases_column_is_called_least_capacity(name):
    page = parsim.load(ROOT / "tests" / "stored" / "format-4" / name)._repr_html_()
    assert "The least capacity" in page
    assert "bottleneck" not in page


@pytest.mark.parametrize("count", [3, pytest.param(300, marks=pytest.mark.slow)])
def test_any_factorys_shares_sum_to_one(count):
    measured = 0
    for seed in range(count):
        with seeded_factory(seed) as factory:
            pilots = on_events.pilots(factory)
            if not pilots or pilots.seconds > 0.5:
                continue
            if found := drive(measure(pilots, 1, 0.0), LocalPool(), Watcher()):
                crews = range(pilots.groups, pilots.groups + len(factory.crews))
                assert np.delete(found.shares, crews).sum() == pytest.approx(1)
                assert 0 <= min(found.shares) <= max(found.shares) <= 1 + 1e-9
                measured += 1
    assert measured


# Finite differences.


def random_line(rng, feature):
    machines = rng.choice([1, 1, 2], 5).tolist()
    means = [round(count * rng.uniform(0.8, 1.1), 1) for count in machines]
    one = [{"name": "crew"}]
    features = {
        "scrap": {
            "scrap": rng.choice([0, 0.05, 0.15], 5).tolist(),
            "station": {"c": {"rework": {"share": 0.1, "time": 2, "machines": 1}}},
        },
        "pallets": {"pallets": {"count": 4, "from": "b", "to": "d", "return": 1}},
        "repairer": {"crews": one, "operators": {"repair": "crew"}},
        "operators": {"crews": [{"name": "crew", "count": 4}], "operators": {"process": "crew"}},
        "feeder": {"station": {"b": {"feeds": "e"}}},
    }
    return {
        "kind": "line",
        "stations": list("abcde"),
        "machines": machines,
        "service": [
            rng.choice([str(mean), f"gamma(mean={mean}, cv=0.6)"]).item() for mean in means
        ],
        "buffer": rng.integers(1, 5, 4).tolist(),
        "uptime": "exponential(mean=60)",
        "repair": [f"exponential(mean={mean})" for mean in rng.choice([2, 5, 8], 5)],
        **features[feature],
    }


def random_factory(rng, feature):
    tools = [{"name": name, "machines": int(rng.choice([1, 1, 2]))} for name in "abcd"]
    products = []
    for number in (1, 2):
        route = rng.permutation(4)[:3].tolist()
        route = sorted(route) if feature == "buffers" else route + route[:2]
        means = [tools[g]["machines"] * rng.uniform(0.6, 1.4) for g in route]
        steps = [
            {"tool": tools[g]["name"], "time": f"gamma(mean={mean:.2f}, cv=0.7)"}
            for g, mean in zip(route, means, strict=True)
        ]
        arrivals = f"exponential(mean={10 * number})"
        products.append({"name": f"p{number}", "arrivals": arrivals, "route": steps})
    if feature == "conwip":
        return {"kind": "factory", "tools": tools, "products": products, "conwip": 6}
    limited = [tool | {"buffer": int(rng.integers(0, 3))} for tool in tools[1:]]
    return {"kind": "factory", "tools": [tools[0], *limited], "products": products}


def differences(model, lots, groups=None, **top):
    """Return the measured shares, the finite differences, and how far apart they may be.

    That is as much as is too close to call, and four standard errors.
    """
    plant = read_job(job(model, "replicate", top, jobs=10)).scenarios.plant(0)
    pilots, groups = on_events.pilots(plant), groups or [*range(len(plant.groups))]
    each = on_events.shares(pilots.plant, 1, range(16), 8 * pilots.lots)[:, groups]
    flooded = on_events.capped(pilots.plant, 400) if plant.kind == "factory" else pilots.plant
    found, errors = elasticities(flooded, groups, lots / loading(plant).capacity, 16)
    return each.mean(axis=0), found, pilots.near + 4 * np.hypot(errors, each.std(axis=0) / 4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "feature", ["scrap", "pallets", "repairer", "operators", "feeder", "conwip", "buffers"]
)
def test_shares_agree_with_finite_differences(feature):
    """False alarm: under 1 seed in 100."""
    rng, worst, right = np.random.default_rng(1), 0.0, 0
    make = random_factory if feature in ("conwip", "buffers") else random_line
    for _ in range(4):
        shares, found, allowed = differences(make(rng, feature), 15_000)
        assert (abs(shares - found) < allowed).all()
        worst, right = max(worst, *abs(shares - found)), right + (shares.argmax() == found.argmax())
    print(f"{feature}: the same leader in {right} of 4, and at most {worst:.3f} apart")


@pytest.mark.slow
def test_the_block_lines_shares_agree_with_finite_differences():
    shares, found, allowed = differences(
        real_plants.block_line(), 50_000, [3, 4, 8, 10], time_unit="second"
    )
    print(shares, found)
    assert (abs(shares - found) < allowed).all()
    assert shares.argmax() == found.argmax()
