"""Hoseyni-Nasab and Andradottir: how long bounding paths take to couple."""

import math

from .experiment import published, stored, summary_of
from .page import interval, number, table


def _times(metric: str) -> str:
    paper = {(n, b): figures for n, b, *figures in published("coupling")[metric]}
    ours, rows = stored("coupling-times", "scenario", "metric"), []
    for n, b, *_ in published("coupling")["coupling_time"]:
        row = ours[f"stations={n}, buffer={b}", metric]
        own_half = row["estimate"] - row["low"]  # The short side is a plain t interval's.
        theirs = apart = ""
        if (n, b) in paper:
            mean, half = paper[n, b]
            error = math.hypot(half, own_half) / 1.96
            theirs, apart = interval(mean, half, 2), number((row["estimate"] - mean) / error, 1)
        rows.append([str(n), str(b), theirs, interval(row["estimate"], own_half, 2), apart])
    return table(["Stations", "Buffer", "Paper", "parsim", "Standard errors apart"], rows, 0)


EXPERIMENTS = {"coupling-times": summary_of("coupling-times")}
TABLES = {"all": lambda: _times("coupling_time"), "upper": lambda: _times("upper_coupling_time")}
