"""Batches that can run short, and keys of a factory that have nothing to act on."""

import itertools

import pytest

from parsim.job.reader import read_job
from tests.support.autosched_fab import FILES, with_cells, write
from tests.support.factory_keys import CREW, STEP, TWO_TOOLS, job, route
from tests.support.runs import refusal


def warnings(given):
    return read_job(given).warnings


def swept(given, **sweep):
    return given | {"sweep": {key.replace("oven_", "tools.oven."): v for key, v in sweep.items()}}


def lots(key, *values):
    return {"arrivals": None, "releases": [{"arrivals": 9, key: value} for value in values]}


def fab(files=FILES, **model):
    write(files)
    return job() | {"model": {"kind": "factory", "data": "fab", **model}}


SHORT, LOTS = {"batch_wafers": [60, 70]}, {"wafers": 25}
HOT = lots("priority", 0, 5)
OPS = {"operators": "ops"}
RED = {"setup": "red", "setup_time": 1}


@pytest.mark.parametrize(
    ("given", "key"),
    [
        (job(SHORT, None, LOTS), "model.tools.oven.batch_wafers"),
        (job(None, SHORT, LOTS, batching="full"), f"{STEP}.batch_wafers"),
        (swept(job(SHORT, None, LOTS), batching=["greedy", "full"]), "model.tools.oven.batch_w"),
        (swept(job(None, None, LOTS), oven_batch_wafers=[50, [60, 70]]), "batch_wafers[2]"),
    ],
)
def test_a_batch_that_no_count_of_lots_makes_is_refused(given, key):
    message = refusal(given)
    assert key in message.split(": ")[1]
    assert "would run with 50. Lower the least to 50, or raise the most to 75" in message


def short_batches(sizes, least, most, held=0):
    """Try every order in which lots can wait."""
    for size in sizes:
        if held + size > most:
            yield held
        elif held + size < least:
            yield from short_batches(sizes, least, most, held + size)


@pytest.mark.parametrize("sizes", [(2, 9), (4, 6), (3, 5, 7), (1, 4), (5, 10)])
def test_mixed_lots_get_a_warning_just_where_some_order_leaves_a_batch_short(sizes):
    for least, most in itertools.combinations_with_replacement(range(1, 16), 2):
        if most >= max(sizes):
            found = warnings(job({"batch_wafers": [least, most]}, None, lots("wafers", *sizes)))
            short = sorted(short_batches(sizes, least, most))[:1]
            assert len(found) == len(short)
            assert all(f"({wafers} wafers, for a least of {least})" in found[0] for wafers in short)


def test_only_the_lots_that_can_come_to_a_batch_count():
    def given(**last):
        steps = [{"tool": "oven", "time": 1, **SHORT}, {"tool": "oven", "time": 1, **last}]
        return job(product=LOTS | {"route": steps, "initial": {"step": 2, "wafers": 10}})

    assert "every batch would run with 50" in refusal(given())
    assert "under its least" in warnings(given(rework={"share": 0.1, "to": 1}))[0]


def test_a_family_pools_the_lots_of_its_products():
    steps = [{"tool": "oven", "time": 1, "family": "f"}]
    products = [{"name": f"P{n}", "arrivals": 9, "wafers": n, "route": steps} for n in (10, 45)]
    (warning,) = warnings(job({"batch_wafers": [40, 50]}, products=products))
    assert "(10 wafers, for a least of 40)" in warning


def test_a_data_sets_short_batch_is_a_warning():
    files = with_cells("route_a.txt", 2, BATCHMN="60", BATCHMX="70")
    for (warning,) in (warnings(fab(files)), warnings(fab(tools={"Oven": SHORT}))):
        assert warning.startswith("model.data: a batch can run under its least size at step 1")
    assert warnings(fab(files, batching="greedy")) == ()


def attended(task, **tool):
    return job({"operators": {task: "ops"}, **tool}, crews=CREW)


@pytest.mark.parametrize(
    ("given", "says"),
    [
        (job({"batch_wafers": 10**6 + 1}, None, lots("wafers", 2, 4)), "(999,998 wafers"),
        (job(OPS, crews=CREW), 'write operators = { process = "ops" }'),
        (swept(job(OPS, crews=CREW), oven_machines=[1, 2, 3]), "operators has no effect"),
        (attended("setup"), 'for the setup at "oven"'),
        (attended("load", unload_time=1), 'for the load at "oven"'),
        (attended("unload", load_time=1), 'for the unload at "oven"'),
        (attended("repair", maintenance={"every": 9, "time": 1}), 'for the repair at "oven"'),
        (attended("maintenance", uptime=9, repair=1), 'for the maintenance at "oven"'),
        (job({"operators": {}}, crews=CREW), 'no tool needs "ops"'),
        (job(product=HOT, dispatch=["fifo"]), "model.dispatch: lots have the priorities 0 and 5"),
        (job({"dispatch": ["edd"]}, product=HOT), "model.tools: lots have the priorities"),
        (job(product={"initial": {"priority": 1}}, dispatch=["fifo"]), "priorities 0 and 1"),
        (swept(job(product=HOT), dispatch=[["fifo"], ["edd"]]), "no tool ranks by them"),
        (job({"wake": "least_setup"}), '"least_setup" has no effect at "oven"'),
        (job({"wait_for_run": False}), 'wait_for_run has no effect at "oven"'),
        (job({"wait_for_run": False}, RED), "no setup has a min_run"),
        (job({"dispatch": ["setup"]}), 'the rank "setup" has no effect at "oven"'),
        (job(dispatch=["setup", "edd"]), 'model.dispatch: the rank "setup" has no effect'),
        (job(transport=2), "each route has one step"),
        (swept(job(), transport=[0, 1, 2]), "each route has one step"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_key_with_nothing_to_act_on_gets_one_warning(given, says):
    (warning,) = warnings(given)
    assert says in warning


@pytest.mark.parametrize(
    "given",
    [
        job(SHORT, None, LOTS, batching="greedy"),
        job({"batch_wafers": [60, 75]}, None, LOTS),
        swept(job(SHORT, None, LOTS), oven_batch_wafers=[50, 75]),
        job(OPS, RED, crews=CREW),
        job(OPS | {"setups": {"to": "red", "time": 1}}, {"setup": "red"}, crews=CREW),
        attended("process"),
        swept(job(OPS, crews=CREW), oven_load_time=[0, 1]),
        swept(attended("repair", repair=1), oven_uptime=["inf", 9]),
        job(dispatch=["fifo"]),
        job(product=HOT, dispatch="edd"),
        swept(job(product=HOT), dispatch=[["fifo"], ["priority", "fifo"]]),
        route(RED, {"tool": "saw"}, tools=TWO_TOOLS, dispatch=["setup"]),
        job({"wake": "least_setup", "machines": 2}, RED),
        job(step={"rework": {"share": 0.1}}, transport=2),
        job(transport=0),
    ],
)
def test_a_key_that_acts_in_some_scenario_gets_none(given):
    assert warnings(given) == ()


def test_scenarios_that_reading_passed_over_may_need_a_key(monkeypatch):
    monkeypatch.setattr("parsim.models.factory.scenarios._CHECKED_PARTS", 0)
    ranks = [["fifo"], ["lifo"], ["priority"], ["edd"], ["spt"], ["cr"], ["random"]]
    assert warnings(swept(job(product=HOT), dispatch=ranks)) == ()


def test_only_the_jobs_own_keys_are_doubted_in_a_data_set():
    own = {"WAKERESRANK": "wake_LeastSetupTime", "FWLRANK": "rank_RSETUP"}
    assert warnings(fab(with_cells("tool.txt", 2, **own))) == ()
    (warning,) = warnings(fab(tools={"Oven": {"wake": "least_setup"}}))
    assert 'has no effect at "Oven"' in warning
