"""How many replications a line needs, to have shown its failures and longest times."""

from collections.abc import Mapping

import numpy as np

from parsim.kernels.random.distributions import Distribution, constant, mixture
from parsim.models.line.lines import NONE, Lines
from parsim.models.line.spec import LineSpec, Station
from parsim.models.plant.failures import FEWEST_FAILURES, NEGLIGIBLE, Rare
from parsim.models.plant.rare_events import LEAST_SPARE, TAIL_SHARE, Failures, for_failures
from parsim.models.plant.tails import PER_KURTOSIS, excess_of, jobs_needed
from parsim.stats.intervals import Interval
from parsim.stats.samples import Reals, quotient
from parsim.studies.select.spec import SelectSpec

_WITHOUT_A_QUEUE = 10
"""A line with no unlimited queue needs this many times fewer jobs. There a long time costs only its
length, and not the square of that."""


def fewest_replications(lines: Lines, study: SelectSpec) -> Reals:
    """Return the fewest replications of each line."""
    means, variances, excesses = lines.by_code(lambda t: t.mean, lambda t: t.variance, excess_of)
    if not ((failing := lines.uptime != NONE).any() or excesses.any() or lines.handing_over):
        return np.zeros(len(lines))
    service = means[lines.service]
    failures = service / np.where(failing, means[lines.uptime], np.inf)
    kinds = [(failures, means[lines.repair], variances[lines.repair])]
    if lines.handing_over:
        kinds.append(_tool_changes(lines))
    per_job, repair, repair_variance = map(np.array, zip(*kinds, strict=True))
    lost = per_job * repair
    paces = lines.paces(service + lost[0])
    pace = lines.at_stations(np.maximum(lines.most(paces), means[lines.arrivals]))
    rate = 1 / np.where(pace > 0, pace, np.inf)
    jobs = study.jobs or rate * (study.horizon or 0)
    variation = repair_variance / np.where(repair > 0, repair * repair, np.inf)

    # A repair holds up the jobs that come during it, and while their backlog clears.
    spare = np.maximum(LEAST_SPARE, 1 - rate * paces)
    delayed = 1 + rate * repair * (1 + variation) / 2 / spare
    buffers = np.where(lines.buffer == NONE, np.inf, lines.buffer)
    buffers[lines.starts[1:] - 1] = np.where(lines.arrivals == NONE, 0, np.inf)
    places = lines.at_stations(lines.total(buffers + lines.machines))
    stops = Failures(
        expected=per_job * jobs,
        variation=variation,
        down=rate * lost / lines.machines,
        delay=lost * np.minimum(delayed, places),
        spare=spare,
        rate=rate,
        kinds=lines.at_stations(lines.total(failing + (per_job[1:] > 0).sum(axis=0))),
    )
    excess, variance = (
        lines.total(moments[lines.service]) + moments[lines.arrivals]
        for moments in (excesses, variances)
    )
    kurtosis = lines.at_stations(np.nan_to_num(quotient(excess, variance * variance)))
    for_tails = np.nan_to_num(quotient(TAIL_SHARE * PER_KURTOSIS * kurtosis, np.asarray(jobs)))
    fewest: Reals = lines.most(np.maximum(for_failures(stops, study).max(0), np.ceil(for_tails)))
    return fewest


def _tool_changes(lines: Lines) -> tuple[Reals, Reals, Reals]:
    """Return each station's tool changes as one kind: their rate per job, mean and variance."""

    def time(station: Station) -> Distribution:
        return mixture([(1 / c.every, c.time) for c in station.changes] or [(1, constant(0.0))])

    return (
        lines.of_handovers(lambda station: sum(1 / change.every for change in station.changes)),
        lines.of_handovers(lambda station: time(station).mean),
        lines.of_handovers(lambda station: time(station).variance),
    )


def line_jobs(line: LineSpec) -> float:
    """Return how many jobs a line's runs must finish in all."""
    times = [line.arrivals, *(station.service for station in line.stations)]
    repairs = [(stop.time, stop.per_job) for station in line.stations for stop in station.stoppages]
    jobs = jobs_needed(filter(None, times), repairs)
    return jobs if line.arrivals or len(line.sections) > 1 else jobs / _WITHOUT_A_QUEUE


def rare_failures(line: LineSpec, jobs: int, known: Mapping[str, Interval]) -> Rare | None:
    """Find the station that fails least often, among those too rare that could move an answer."""

    def moves(metric: str, amount: float) -> bool:
        estimate, half_width = known[metric]
        return amount > max(half_width / 4, NEGLIGIBLE * estimate)

    rate, found = known["throughput"].estimate, []
    stops = ((j, own, stop) for j, own in enumerate(line.stations) for stop in own.stoppages)
    for j, station, (per_job, repair) in stops:
        if jobs * per_job >= FEWEST_FAILURES:
            continue
        # A repair holds up the jobs that come during it, and while their backlog clears.
        length = repair.mean + repair.variance / repair.mean if repair.mean else 0.0
        delayed = 1 + rate * length / 2 / max(LEAST_SPARE, 1 - rate * station.pace)
        if not line.arrivals and j < line.sections[0].stop:
            delayed = min(delayed, line.places)
        lost = per_job * repair.mean
        slowed = lost / station.machines * rate * rate
        if moves("cycle_time", lost * delayed) or moves("throughput", slowed):
            found.append(Rare(line.names[j], jobs * per_job))
    return min(found, key=lambda rare: rare.expected, default=None)
