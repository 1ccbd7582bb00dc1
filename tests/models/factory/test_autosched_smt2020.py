"""SMT2020's own files (Kopp, Hassoun, Kalir and Mönch 2020), and the manual's job for them."""

import functools
import re
from dataclasses import replace

import pytest

from parsim.core.findings import texts
from parsim.job.reader import read_job
from parsim.models.factory.autosched import read_data
from tests.support import ROOT
from tests.support.autosched_fab import write
from tests.support.findings import codes
from tests.support.jobs import write_job
from tests.support.smt2020 import folder

each_set = pytest.mark.parametrize("name", ["HVLM", "LVHM"])

# By product: steps, and the mean days in process of 25 wafers, in all and weighted by sampling.
ROUTES = {
    "part_1": (521, 21.752, 21.024),
    "part_2": (529, 23.300, 22.599),
    "part_3": (583, 24.748, 23.988),
    "part_4": (343, 14.541, 14.069),
    "part_5": (242, 10.099, 9.770),
    "part_6": (293, 12.955, 12.564),
    "part_7": (353, 15.457, 14.944),
    "part_8": (375, 16.020, 15.534),
    "part_9": (384, 16.952, 16.397),
    "part_10": (390, 17.319, 16.839),
}


@functools.cache
def published(name):
    return read_data("model.data", folder(name))


@pytest.mark.parametrize(
    ("name", "counts", "rule"),
    [("HVLM", (1043, 2, 926, 2256), "fifo"), ("LVHM", (913, 10, 4013, 2156), "plain_cr")],
)
def test_the_counts_are_the_testbeds(name, counts, rule):
    fab = published(name).factory
    groups = [group for group in fab.groups if group.name != "Delay_32"]
    steps = [step for product in fab.products for step in product.route]
    tools = sum(group.machines for group in groups)
    assert (tools, len(fab.products), len(steps), len(fab.initial)) == counts
    assert (len(groups), len({group.area for group in groups})) == (105, 11)
    assert len({step.group for step in steps if step.batch}) == 10
    assert len({step.group for step in steps if step.interval}) == 45
    assert {(group.ranks, group.rule) for group in groups} == {(("priority", "setup"), rule)}
    assert [[n for _, n in g.min_runs] for g in groups if g.min_runs] == [[7, 7, 7]] * 3
    assert {tuple(stop.breakdown for stop in group.stops) for group in groups} == {
        (True, False, False),
        (True, False, False, False),
    }
    assert sum(r.lots / r.interval.mean for r in fab.releases) == pytest.approx(57.2, abs=0.05)


@each_set
def test_the_process_times_are_the_testbeds(name):
    for product in published(name).factory.products:
        sampled = sum(step.sampled * step.process_time(25) for step in product.route)
        found = len(product.route), product.raw_time(25), sampled
        assert found == pytest.approx(ROUTES[product.name], abs=0.0005)


@each_set
def test_the_ascii_copy_is_the_same_fab(name):
    fab = published(name).factory
    if name == "HVLM":  # The copy lacks a lot, and renames a release.
        last = fab.releases[-1]._replace(name="SuperHotLot_3")
        fab = replace(fab, initial=fab.initial[1:], releases=(*fab.releases[:-1], last))
    assert published(f"ascii/{name}")[:2] == (fab, ())


def test_the_only_warning_is_of_the_list_of_lots_that_this_copy_lacks():
    assert not codes(published("HVLM"), "warning")
    (warning,) = texts(published("LVHM").findings, "warning")
    assert "order_high_SL_92PCTL.txt" in warning
    assert codes(published("HVLM")) == codes(published("LVHM"), "note") == ["data_reports_unread"]


@each_set
def test_a_job_adds_no_warning(name):
    found, sweep = published(name).findings, {"dispatch": ["edd", ["setup", "priority", "cr"]]}
    model, study = {"kind": "factory", "data": folder(name)}, {"kind": "replicate", "horizon": 9}
    assert read_job({"model": model, "study": study, "sweep": sweep}).findings == found


def test_the_manuals_job_is_valid():
    page = (ROOT / "docs" / "guide" / "fabs.md").read_text(encoding="utf-8")
    (job,) = re.findall("```toml hvlm.toml\n(.*?)```", page, re.DOTALL)
    write(folder="HVLM")
    assert read_job(write_job(job)).scenarios.plant(0).unit == "days"
