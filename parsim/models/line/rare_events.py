"""How many replications a line needs, to have shown its failures and longest times."""

import numpy as np

from parsim.models.line.lines import NONE, Lines, used
from parsim.models.plant import tails
from parsim.models.plant.rare_events import LEAST_SPARE, TAIL_SHARE, Failures, for_failures
from parsim.stats.samples import Reals, quotient
from parsim.studies.select.spec import SelectSpec


def fewest_replications(lines: Lines, study: SelectSpec) -> Reals:
    """Return the fewest replications of each line."""
    # The last entry is for a time that is `NONE`.
    means, variances, excesses = np.zeros((3, len(lines.times) + 1))
    for code in used(lines.arrivals, lines.service, lines.uptime, lines.repair):
        time = lines.times[code]
        means[code], variances[code] = time.mean, time.variance
        excesses[code] = tails.excess_of(time)
    if not (failing := lines.uptime != NONE).any() and not excesses.any():
        return np.zeros(len(lines))
    counts, firsts = np.diff(lines.starts), lines.starts[:-1]
    service, repair = means[lines.service], means[lines.repair]
    per_job = service / np.where(failing, means[lines.uptime], np.inf)
    lost = per_job * repair
    paces = (service + lost) / lines.machines
    pace = np.maximum(lines.most(paces), means[lines.arrivals]).repeat(counts)
    rate = 1 / np.where(pace > 0, pace, np.inf)
    jobs = study.jobs or rate * (study.horizon or 0)
    variation = variances[lines.repair] / np.where(repair > 0, repair * repair, np.inf)

    # A repair holds up the jobs that come during it, and while their backlog clears.
    spare = np.maximum(LEAST_SPARE, 1 - rate * paces)
    delayed = 1 + rate * repair * (1 + variation) / 2 / spare
    room = np.where(lines.buffer == NONE, np.inf, lines.buffer)
    room[lines.starts[1:] - 1] = np.where(lines.arrivals == NONE, 0, np.inf)
    places = np.add.reduceat(room + lines.machines, firsts).repeat(counts)
    failures = Failures(
        expected=per_job * jobs,
        variation=variation,
        down=rate * lost / lines.machines,
        delay=lost * np.minimum(delayed, places),
        spare=spare,
        rate=rate,
        kinds=np.add.reduceat(failing.astype(np.int64), firsts).repeat(counts),
    )
    excess, variance = (
        np.add.reduceat(moments[lines.service], firsts) + moments[lines.arrivals]
        for moments in (excesses, variances)
    )
    kurtosis = np.nan_to_num(quotient(excess, variance * variance)).repeat(counts)
    for_tails = np.nan_to_num(
        quotient(TAIL_SHARE * tails.PER_KURTOSIS * kurtosis, np.asarray(jobs))
    )
    fewest: Reals = lines.most(np.maximum(for_failures(failures, study), np.ceil(for_tails)))
    return fewest
