"""Stops have names, which bear on nothing but words."""

import pytest

import parsim
from tests.support.plant_jobs import EXPONENTIAL, line_job, plant_of

JAM = {"uptime": "exponential(mean=20)", "repair": 1}


def test_stops_without_a_name_are_called_by_their_kind_and_numbered():
    (group,) = plant_of(
        service=[1],
        **JAM,
        breakdowns=[JAM | {"name": "Micro-stop"}, JAM],
        maintenance=[{"every_jobs": 9, "time": 1}, {"every": 90, "time": 1}],
        outages=[5, 6],
    ).groups
    names = ["breakdown 1", "Micro-stop", "breakdown 2", "tool change", "maintenance"]
    assert (group.stop_names, group.outage_name) == (names, "outage")


def test_outages_have_a_name_and_shifts_do_not():
    named = {"spans": [[5, 6]], "every": 10, "name": "Cleaning"}
    assert plant_of(service=[1], outages=named).groups[0].outage_name == "Cleaning"
    with pytest.raises(parsim.InputError, match=r"shifts\.name.*only outages have names"):
        plant_of(service=[1], shifts=named)


@pytest.mark.usefixtures("no_bottlenecks")
def test_a_name_changes_no_result():
    def summary(**name):
        stops = {
            "breakdowns": [JAM | name, JAM],
            "maintenance": [{"every_jobs": 9, "time": 1} | name],
        }
        return parsim.run(line_job(service=[EXPONENTIAL] * 2, buffer=1, **stops), workers=1).summary

    assert summary(name="Jam").equals(summary())
