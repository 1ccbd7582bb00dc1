"""Factory jobs for the tests of their keys: the smallest, and one with every key."""

from parsim.job.reader import read_job

EVERYTHING = """\
[model]
kind = "factory"
dispatch = "edd"
transport = [{ from = "bay", to = "oven", time = 0.5 }, { from = "oven", to = "bay", time = 0 }]
crews = [{ name = "day", count = 2, shifts = { spans = [[8, 16]], every = 24 } }, { name = "tech" }]

[[model.tools]]
name = "oven"
machines = 2
area = "hot"
batching = "full"
batch = [2, 3]
load_time = 0.25
unload_time = 0.125
uptime = "exponential(mean=100)"
repair = 3
operators = "day"
wake = "random"
outages = [[4, 7], [90, 95]]

[[model.tools]]
name = "litho"
location = "bay"
dispatch = ["setup", "priority", "cr"]
breakdowns = [{ uptime = 50, repair = 2, clock = "calendar", first = 10, staggered = true }]
maintenance = [
  { every = 168, time = 4, first = 24, staggered = true },
  { every_working = 80, time = 1 },
  { every_wafers = 500, time = 2 },
]
shifts = { spans = [[22, 30]], every = 24 }
setups = [{ to = "red", time = 1, min_run = 7 }, { from = "red", to = "blue", time = 2 }]
wait_for_run = false
wake = "least_setup"
operators = { repair = "tech", maintenance = "day" }

[[model.products]]
name = "A"
wafers = 25
priority = 1
due = 100
releases = [
  { name = "regular", arrivals = "exponential(mean=40)", start = 0, count = 900, lots = 2 },
  { name = "hot", schedule = [0, 5, 5], wafers = 5, priority = 9, due = [10, -1, 0] },
]
initial = [{ step = "bake", lots = 2, due = -3 }, { wafers = 3, priority = -2 }]

[[model.products.route]]
tool = "litho"
time = 0.5
per = "wafer"
interval = 0.01
setup = "red"
dedicate = "again"
queue_limit = { until = 2, time = 6 }

[[model.products.route]]
name = "bake"
tool = "oven"
time = 4
family = "slow"
sample = 0.5

[[model.products.route]]
name = "again"
tool = "litho"
time = 0
setup = "blue"
setup_time = 0.75
setup_always = true
rework = { share = 0.1, to = "bake" }

[[model.products]]
name = "B"
arrivals = 50
route = [
  { tool = "oven", time = 5, family = "slow" },
  { tool = "oven", time = 1, batch_wafers = 10, per = "lot" },
]

[study]
kind = "replicate"
horizon = 500
"""


def job(tool=None, step=None, product=None, study=None, **model):
    """One tool, and one product with one step, each with some more keys."""
    route = [{"tool": "oven", "time": 1, **(step or {})}]
    return {
        "model": {
            "kind": "factory",
            "tools": [{"name": "oven", **(tool or {})}],
            "products": [{"name": "A", "arrivals": 2, "route": route, **(product or {})}],
            **model,
        },
        "study": {"kind": "replicate", "horizon": 100, **(study or {})},
    }


def route(*steps, **keys):
    return job(product={"route": [{"tool": "oven", "time": 1, **step} for step in steps]}, **keys)


def factory(given, *overrides):
    return read_job(given, overrides).scenarios.plant(0)


CREW = [{"name": "ops"}]
TWO_TOOLS = [{"name": "oven"}, {"name": "saw"}]
STEP = "model.products.A.route[1]"


def many(count, **keys):
    return [{"name": f"n{i}", **keys} for i in range(count)]


VARIED = """
[[scenario]]
name = "one"
tools.oven.machines = 3
transport = 1

[sweep]
load = [0.5]
"tools.oven.uptime" = [inf, 7]
tools.litho.dispatch = [["setup"]]
"""
