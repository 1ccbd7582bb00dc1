"""Which of many lines share draws, worked out on arrays."""

import numpy as np

from parsim.models.line.lines import NONE, Lines, Mask, used
from parsim.models.line.replications.plan import Plan
from parsim.models.line.shared_draws import cost


def sharing(lines: Lines, plan: Plan, metric: str) -> Mask:
    """Return `shares_draws` for each line."""
    if not cost.takes(plan, metric):
        return np.zeros(len(lines), np.bool_)
    means = np.zeros(len(lines.times) + 1)  # The last is for a time that is `NONE`.
    for code in used(lines.arrivals, lines.service, lines.uptime, lines.repair):
        means[code] = lines.times[code].mean
    service = means.take(lines.service)
    pace = longest = lines.most(service)
    failures = 0.0
    if lines.uptime.max() != NONE:
        each = service / np.where(lines.uptime == NONE, np.inf, means.take(lines.uptime))
        failures, pace = lines.most(each), lines.most(service + each * means.take(lines.repair))
    fitting: Mask = cost.fits(
        plan,
        stages=np.diff(lines.starts) + (lines.arrivals != NONE),
        failures=failures,
        service=longest,
        pace=np.maximum(pace, means.take(lines.arrivals)),
    )
    return fitting & lines.covered_by("shared draws")
