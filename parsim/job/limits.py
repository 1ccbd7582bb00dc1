"""The largest job that parsim accepts. docs/jobs.md lists these for users."""

FILE_BYTES = 4 * 2**20
SEED = 2**64 - 1
STATIONS = 10_000
BUFFER = 10**9
MACHINES = 10_000
RATE = (1e-12, 1e12)
"""Also a distribution's mean, and each of its parameters that is a time."""
TIME = (1e-12, 1e18)
JOBS = 10**15
QUANTILES = 100
PRECISION = (1e-6, 0.5)
QUANTILE_ERROR = 0.001
"""The relative error of the sketch that quantiles are read from."""
SEGMENTS = 10**9
"""More than a run can be cut into are lowered, with a note."""
NAME_LENGTH = 200
SCENARIOS = 10_000
SCENARIO_STATIONS = 1_000_000
"""Stations, summed over the scenarios."""
REPLICATIONS = 10_000_000
"""Summed over the scenarios."""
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
