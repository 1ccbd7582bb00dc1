"""The same job on pools of several sizes, timed."""

from collections.abc import Sequence
from typing import Any

from parsim.errors import ParsimError
from parsim.results import schemas
from parsim.results.result import Result
from parsim.runtime.pool import Watcher, usable_cores
from parsim.studies.execute import executed
from parsim.studies.specs import JobSpec


def measure(job: JobSpec, head: dict[str, Any], sizes: Sequence[int], watcher: Watcher) -> Result:
    """Return the job's result with a `speedup` table. One worker, in process, is the baseline."""
    rows: list[dict[str, Any]] = []
    tables: dict[str, Any] = {}
    for workers in sorted({1, *sizes}):
        with executed(job, head, workers, watcher) as result:
            timings = result.info["timings"]
        for name in tables.keys() - schemas.EXECUTION_TABLES:
            if not result.table(name).equals(tables[name]):
                raise ParsimError(
                    f"The table {name} differs on {workers} workers. That is a fault in parsim: "
                    "please report it, with the job."
                )
        tables = {name: result.table(name) for name in result.table_names}
        speedup = rows[0]["seconds"] / timings["seconds"] if rows else 1.0
        rows.append({"workers": workers, **timings, "speedup": speedup})
        rows[-1]["efficiency"] = speedup / workers

    tables["speedup"] = schemas.table("speedup", rows)
    info = {**result.info, "tables": list(tables)}
    if max(sizes) > (cores := usable_cores()):
        info["notes"].append(f"There are {cores} cores here, so more workers than that share them.")
    if rows[0]["seconds"] < 5:
        info["notes"].append("The job is too short to time well: give it a minute's work.")
    return Result(tables, info)
