"""From timed runs to the `speedup` table, its projection and the warnings about them."""

import math
import statistics
from collections.abc import Iterator, Sequence
from typing import Any

from parsim.core.findings import Finding
from parsim.runner import findings
from parsim.runner.speedup import projection
from parsim.runner.speedup.timeline import Run
from parsim.stats.intervals import t_quantile

_CONFIDENCE = 0.95
_SHORTEST_SECONDS = 5
_MOST_ERROR = 0.15


def row(runs: Sequence[Run], alone: Sequence[Run], scaling: str) -> dict[str, Any]:
    """Return the row of one pool's runs. The baseline is the best of those `alone`, in process."""
    best, workers = min(alone, key=lambda run: run.seconds), runs[0].workers
    startup = statistics.median(run.startup for run in runs)
    found = {"workers": workers, "scaling": scaling, "repeats": len(runs)}
    if workers == 1:  # Only the first had to load anything.
        runs, startup = [best], runs[0].startup
    seconds, work = statistics.geometric_mean(run.seconds for run in runs), runs[0].work / best.work
    seconds = runs[0].seconds if len(runs) == 1 else seconds
    speedup, margin = work * best.seconds / seconds, _margin(runs, alone)
    shares = [{name: part / run.seconds for name, part in run.split().items()} for run in runs]
    return found | {
        "startup": startup,
        "seconds": seconds,
        "speedup": speedup,
        "efficiency": speedup / workers,
        "low": margin and speedup / margin,
        "high": margin and speedup * margin,
        "work": work,
        "cores": min(run.cores for run in runs),
        **{name: seconds * statistics.fmean(s[name] for s in shares) for name in shares[0]},
    }


def _margin(runs: Sequence[Run], alone: Sequence[Run]) -> float | None:
    """Return the factor of Welch's interval, on logarithms. The best run counts as one run."""
    if (n := len(runs)) < 2:
        return None
    own, base = (statistics.variance(math.log(r.seconds) for r in some) for some in (runs, alone))
    if not (total := own / n + base):
        return 1.0
    freedom = (n - 1) * total**2 / ((own / n) ** 2 + base**2)
    return math.exp(t_quantile(freedom, _CONFIDENCE) * math.sqrt(total))


def projected(pools: Sequence[Sequence[Run]], rows: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Project from the largest pool that had a core for each worker, and add that to each row.

    The first pool is the baseline. If every other shared its cores, the baseline sets the speed.
    """
    typical = [sorted(runs, key=lambda run: run.seconds)[len(runs) // 2] for runs in pools]
    unshared = [run for run in typical[1:] if run.cores >= run.workers]
    source, best = unshared[-1] if unshared else typical[1], rows[0]["seconds"]
    speed = 1.0 if unshared else source.simulating / typical[0].simulating
    sizes = sorted({*projection.SIZES, *(run.workers for run in typical[1:])})
    times = {size: max(best / size, projection.seconds(source, size, speed)) for size in sizes}
    for one in rows[1:]:
        one["projected"] = best / times[one["workers"]]
    totals = {size: source.startup + seconds for size, seconds in times.items()}
    totals[1] = best + min(rows[0]["startup"], source.startup)  # Its own may include compiling.
    tasks = sum(len(stage.simulating) for stage in source.stages)
    return {
        "from_workers": source.workers,
        "startup": source.startup,
        "call_seconds": source.call,
        "task_seconds": sum(s.handling * len(s.simulating) for s in source.stages) / tasks,
        "serial_seconds": max(0.0, source.seconds - source.staged),
        "last_that_pays": projection.last_that_pays(totals),
        "rows": [
            {"workers": n, "seconds": t, "speedup": best / t, "efficiency": best / t / n}
            for n, t in times.items()
            if n in projection.SIZES
        ],
    }


def diagnose(rows: Sequence[dict[str, Any]]) -> Iterator[Finding]:
    """Yield the warnings about the rows of strong scaling, and about their projection."""
    for one in rows:
        workers, ratio = one["workers"], (one.get("projected") or one["speedup"]) / one["speedup"]
        if workers > one["cores"]:
            yield findings.more_workers_than_cores(workers=workers, cores=one["cores"])
        elif abs(ratio - 1) > _MOST_ERROR:
            yield findings.projection_off(workers=workers, ratio=ratio)
    if rows[0]["seconds"] < _SHORTEST_SECONDS:
        yield findings.too_short_to_time()
