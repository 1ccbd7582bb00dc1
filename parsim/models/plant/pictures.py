"""The picture of a warm-up, from a few pilot runs of a line or a factory."""

import math
from typing import Any

from parsim.studies.pictures import Pictures, PilotTerms

PERIODS = 48
SPAN = 1.5
"""The picture is this many times as long as the warm-up."""
_MOST_RUNS = 16


def affordable_runs(terms: PilotTerms, seconds_each: float) -> int:
    """Return how many pilot runs there is time for."""
    return int(min(_MOST_RUNS, terms.seconds / max(seconds_each, 1e-9)))


def warmup_picture(metric: str, x: Any, y: Any, terms: PilotTerms, runs: int) -> Pictures:
    """Return the picture of a metric's mean `y` over so many runs, at each time or count `x`."""
    points = [(float(a), float(b)) for a, b in zip(x, y, strict=True) if math.isfinite(a + b)]
    series = {"x": [a for a, _ in points], "y": [b for _, b in points]}
    facts = {"metric": metric, "warmup": terms.warmup, "in_jobs": terms.in_jobs, "runs": runs}
    return {"warmup": facts | series} if len(points) > 1 else {}
