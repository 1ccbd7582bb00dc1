"""Exact results for the M/M/1 queue."""

import math


def mm1(rate, levels=()):
    """With a mean service time of 1, cycle time is exponential."""
    exact = {"throughput": rate, "wip": rate / (1 - rate), "cycle_time": 1 / (1 - rate)}
    return exact | {f"cycle_time_q{q}": -math.log(1 - q) / (1 - rate) for q in levels}
