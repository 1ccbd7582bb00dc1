"""The largest job that parsim accepts. docs/reference/limits.md lists these for users."""

from typing import NamedTuple

FILE_BYTES = 4 * 2**20
SHEET_BYTES = 256 * 2**20
"""Of a sheet of scenarios."""
SEED = 2**64 - 1
STATIONS = 10_000
BUFFER = 10**9
MACHINES = 10_000
RATE = (1e-12, 1e12)
"""Also a distribution's mean, and each of its parameters that is a time."""
TIME = (1e-12, 1e18)
JOBS = 10**15
QUANTILES = 100
QUANTILE_ERROR = 0.001
"""The relative error of the sketch that quantiles are read from."""
PRECISION = (1e-6, 0.5)
SEGMENTS = 10**9
"""More than a run can be cut into are lowered, with a note."""
NAME_LENGTH = 200
NESTING = 8
"""Lists and tables inside each other."""
SCENARIOS = 10_000
SCENARIO_STATIONS = 1_000_000
"""Stations, summed over the scenarios."""
MANY_SCENARIOS = 2_000_000
MANY_STATIONS = 20_000_000
"""Scenarios and stations, for a study that keeps only a few numbers of each scenario."""
SKETCHED_SCENARIOS = 1_000
"""Replications with quantiles keep up to 32 sketches of each, which can take a megabyte."""
LONGEST_LIST = MANY_SCENARIOS + 1
"""A list from Python is cut to this length, which is past every limit: a range may be vast."""
VAST = 10**15
"""Scenarios are not counted exactly past this."""
OPTIONS = 200
COST = 1e15
BOUND = 1e15
"""The size of a `min` or a `max` of `[vary]`."""
CONSTRAINTS = 50
REPLICATIONS = 10_000_000
REPLICATE = 20_000_000
"""The replications of a `coupling` and of a `replicate` study, summed over the scenarios."""
COUPLING_JOBS = 10**9
"""In one trial of a `coupling` study."""
LEVELS_AS_LARGE = 8
"""This many quantiles take as much memory as the rest of a replication."""
CURVE_LOAD = (0.01, 0.999)
CURVE_LOADS = CURVE_LIMITS = 50
CURVE_POINTS = 2_000
"""A curve's loads, summed over the scenarios."""
REPLICATION_NUMBER = 10**12
"""A curve's replications have numbers that are far apart, and so have a selection's."""
SELECT_CONFIDENCE = (0.5, 0.999999)
SELECT_REPLICATIONS, SELECT_BUDGET = 10**9, 4 * 10**9
"""Of one scenario, and of all. A replication's number must fit in 32 bits."""
TRACE_ROWS = 5_000_000
"""In all the scenarios. A plant's are estimated beforehand, and a run may make twice as many."""
TRACED_SCENARIOS = 1_000
EVENTS = 1e15
"""Potential events, or process times and failures, in the whole job: ten days or more of a core."""

# The shapes for which the tables of inverse distribution functions are accurate.
ERLANG_K = 10**6
GAMMA_CV = (0.001, 20)
LOGNORMAL_SIGMA = (0, 3)
LOGNORMAL_CV = (0, 90)
LOGNORMAL_MU = (-27, 27)
WEIBULL_SHAPE = (0.15, 1000)
BETA_SHAPE = (0.1, 1000)

# Of each line that the recursion runs.
PLACES = 1_000_000
"""Machines and places in finite buffers."""
FAILURES_PER_JOB = 1000
SHAPES = 200
"""Each needs a table, which takes from 2 to 50 ms to build."""
FEWEST_TICKS = 100
"""In a mean time that must not round to nothing, or the clock would stand still."""

# Of a factory.
GROUPS = 10_000
TOOLS = 100_000
"""In all the groups. Also the operators of one crew."""
CREWS = 1_000
PRODUCTS = 1_000
RELEASES = 10_000
SCHEDULED = 250_000
"""The times that all the releases list."""
STEPS = 100_000
"""In all the routes, each counted once for each number of wafers that its lots have."""
INITIAL_LOTS = 50_000
WAFERS = 10_000
LOCATIONS = 1_000
SETUPS = 1_000
STOPS = 100
"""The setups, and the kinds of breakdown and maintenance, of one group."""
SPANS = 100_000
"""In one timetable."""
MARKS = 256
"""The dedications and queue limits of one route. Each lot has a field for every one."""
CLOCKS = 1_000_000
"""The kinds of stop, summed over the tools."""
QUEUES = 1_000_000
"""The tools of each step's group, summed over the steps that are dedicated."""
LOAD = (1e-6, 20)
"""More is likely a percentage."""
SCENARIO_GROUPS = 2_000_000
"""Groups, releases and queue limits, summed over the scenarios. Each has a row of results."""
PRODUCT_REPLICATIONS = 2_000_000
"""The products and the whole factory, summed over all the replications."""
QUANTILE_PRODUCTS = 250
"""With quantiles, each takes a megabyte of every worker's memory."""
SKETCHED_PRODUCTS = 1_000
"""With quantiles, the products and the whole factory, summed over the scenarios."""
FACTORY_SHAPES = 1_000
LOT_STEPS = 1e9
"""Of one lot on average, with rework."""
FACTORY_EVENTS = 1e13
"""Lot-steps, stops and edges of timetables, in one replication: some weeks of a core."""


class ScenarioLimit(NamedTuple):
    """How many scenarios a study takes, and how many stations in all of them."""

    scenarios: int
    stations: int
    scope: str
    """What the limit applies to, for a message."""
    sketched: bool = False
    """Whether the study keeps sketches of every scenario."""


def replications(levels: int, products: int) -> tuple[int, str]:
    """Return the most in a `replicate` study, and what that applies to. A line has no products."""
    most = PRODUCT_REPLICATIONS // (products + 1) if products else REPLICATE
    scope = for_factory(products) if products else ""
    if levels >= LEVELS_AS_LARGE:
        scope += f" with {levels} quantiles"
    return most // (1 + levels // LEVELS_AS_LARGE), scope


def for_factory(products: int) -> str:
    """Return what a limit applies to, for a message."""
    return f" for a factory of {products:,} products" if products > 1 else " for a factory"
