"""Reading a trace as its reference page says, with nothing of parsim's."""

import math
from collections import Counter, defaultdict

import numpy as np

SHARES = ("down", "maintenance", "closed", "blocked", "waiting", "setup", "busy")
"""Each moment of a machine counts as the first of these that holds."""
TIMES = ("entered", "arrived", "start", "finish", "left")


def rows_of(table):
    """Return a trace's rows, in which a time that has not come is infinite."""
    rows = table.to_pylist()
    return [row | {name: math.inf for name in TIMES if row[name] is None} for row in rows]


def spans_of(rows):
    """Return by station and machine each span: its share, its ends, and any cause."""
    spans = defaultdict(list)
    for row in rows:
        if row["machine"] is None:
            continue
        own = spans[row["station"], row["machine"]]
        if row["kind"] == "part":
            own.append(("busy", row["start"], row["finish"], None))
            own.append(("blocked", row["finish"], row["left"], None))
        else:
            own.append((row["kind"], row["start"], row["finish"], row["cause"]))
    return spans


def totals_of(rows, start, end):
    """Return a window's totals. Those of a station are keyed by their name and the station's."""

    def within(first, last):
        return max(0.0, min(last, end) - max(first, start))

    totals = Counter()
    for (station, _), spans in spans_of(rows).items():
        ends = np.clip([span[1:3] for span in spans], start, end)
        edges = np.unique(ends)
        shares = np.full(len(edges) - 1, len(SHARES))
        for (share, *_), (first, last) in zip(spans, edges.searchsorted(ends), strict=True):
            shares[first:last] = np.minimum(shares[first:last], SHARES.index(share))
        for number, share in enumerate(SHARES):
            totals[share, station] += math.fsum(np.diff(edges)[shares == number])
    visits = [row for row in rows if row["kind"] == "part"]
    for row in visits:
        totals["wip"] += within(row["entered"], row["left"])
        totals["queue", row["station"]] += within(row["arrived"], row["start"])
        totals[row["outcome"]] += 1
        if row["outcome"] == "done" and row["released"] is not None:
            totals["timed"] += 1
            totals["lead time"] += row["left"] - row["released"]
        if row["machine"] is None:  # After a plain delay, it is in the next station's queue.
            totals["after a delay"] += within(row["finish"], row["left"])
    return totals


def state_at(rows, time):
    """Return where each part is, and each machine's share and cause unless it is starved."""
    parts = Counter()
    for row in rows:
        if row["kind"] == "part" and row["entered"] <= time < row["left"]:
            passed = sum(row[name] <= time for name in TIMES)
            place = ("transit", "queue", "work", "finished")[passed - 1]
            machine = row["machine"] if row["start"] <= time else None
            parts[row["part"], row["product"], row["released"], row["station"], place, machine] += 1
    machines = {}
    for machine, spans in spans_of(rows).items():
        if now := [(share, cause) for share, first, last, cause in spans if first <= time < last]:
            machines[machine] = min(now, key=lambda state: SHARES.index(state[0]))
    return parts, machines


def assert_well_formed(rows, start, end):
    """Each row overlaps the window, its times are in order, and a part's visits join up."""
    latest = {}
    for row in rows:
        names = TIMES if row["kind"] == "part" else ("start", "finish")
        times = [row[name] for name in names]
        assert times == sorted(times), row
        assert times[0] <= end, row
        assert times[-1] > start or not start, row
        assert all(time <= end or time == math.inf for time in times), row
        if row["kind"] == "part":
            assert (row["outcome"] is None) == (row["left"] == math.inf), row
            if before := latest.get(row["part"]):
                assert (row["entered"], row["origin"]) == (before["left"], before["station"]), row
                assert before["outcome"] in ("next", "rework"), before
            else:
                assert row["origin"] is None or row["entered"] <= start, row
            latest[row["part"]] = row
    assert not [row for row in latest.values() if row["outcome"] in ("next", "rework")]
