"""Where a stable plant's runs begin and end, and how that can bias their estimates."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from parsim.core.findings import Finding
from parsim.models.event_engine import findings
from parsim.models.event_engine.overload import WITH_FIGURES
from parsim.models.event_engine.periods import Periods
from parsim.models.event_engine.replications.windows import Sums
from parsim.models.event_engine.replicator.pilots import Pilots
from parsim.models.plant.capacity import is_random
from parsim.models.plant.capacity.demand import delay, window
from parsim.models.plant.capacity.waits import closes_for_good, cycles, last_change, timetables
from parsim.models.plant.findings import pilots_unsettled
from parsim.models.plant.shifts import roster
from parsim.models.plant.spec import PlantSpec
from parsim.models.plant.warmups import FEWEST_CYCLES, biases, fading
from parsim.stats.samples import Mask, Reals, quotient
from parsim.studies.replicate.metrics import Metric
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.replicate.store import ReplicationStore
from parsim.studies.rounding import rounded

_FEW_INITIAL = 100
"""With fewer initial lots and no chance, a run is a timeline that is wanted as it is."""
_LEAST_SHARE, _CLEAR_SHARE = 0.02, 0.25
"""Initial lots never matter under the first share of a run's lots, and always do over the last."""


class Biases:
    """Warns of initial lots, short warm-ups and rhythms, in one scenario at a time."""

    def __init__(
        self,
        study: ReplicateSpec,
        store: ReplicationStore,
        metrics: Mapping[str, Metric],
        pilots: Pilots,
        warmup: float,
        drifts: Mask,
    ) -> None:
        self._study, self._values, self._pilots = study, store.values, pilots
        self._warmup, self._drifts = warmup, drifts
        self._halves = {
            name: quotient(own.estimates.half_widths(study.confidence), own.estimates.values)
            for name, own in metrics.items()
            if name == "throughput" or name.partition("[")[0] == "cycle_time"
        }
        self._figures = len(drifts) <= WITH_FIGURES
        self.from_start = False
        """Whether some scenario has no warm-up, and would need one for a steady state."""

    def look(
        self, i: int, plant: PlantSpec, sums: Sums, periods: Periods | None
    ) -> Iterator[Finding]:
        """Yield a scenario's warnings."""
        pilot, given = self._pilots.found.get(i), self._study.warmup is not None
        short = bool(pilot and given and self._drifts[i] and self._pilots.needed(i) > self._warmup)
        self.from_start |= short and not self._warmup
        if initial := self._initial(i, plant, sums):
            yield initial
        elif short and self._warmup:
            yield findings.warmup_too_short(needed=self._pilots.needed(i))
        if not self._warmup:
            return
        if pilot and not given:
            if not pilot.settled:
                cause = f"The {plant.kind} may be very near its capacity, or slow to fill."
                yield pilots_unsettled(fix=f"{cause} Give a longer study.warmup.")
            yield from self._unmeasured(i, plant)
        if given and is_random(plant) and not periods:
            yield from self._rhythm(i, plant)

    def _initial(self, i: int, plant: PlantSpec, sums: Sums) -> Finding | None:
        """While initial lots are inside, only the quickest of the released ones can be timed."""
        few = len(plant.initial) < (1 if is_random(plant) else _FEW_INITIAL)
        if few or not (steady := self._pilots.steady(i)):
            return None
        rates, measured = np.zeros(len(plant.products)), set(plant.measured)
        for release in steady.releases:
            if release.interval and release.repeats is None and release.product in measured:
                rates[release.product] += release.lots / (release.gap * steady.stretch)
        first, stays = len(plant.releases), []
        for p in np.flatnonzero(rates).tolist():
            label = f"[{plant.products[p].name}]"
            area, finished = (self._values[kind + label][i].sum() for kind in ("area", "finished"))
            inside = sums["sources"]["area"][first + p] * self._values["tick"][i, 0]
            share = max(
                inside / (area or 1), sums["sources"]["finished"][first + p] / (finished or 1)
            )
            half = np.nan_to_num(self._halves[f"cycle_time{label}"][i], nan=math.inf)
            if share > np.clip(half / 2, _LEAST_SHARE, _CLEAR_SHARE):
                stays.append(area / (self._values["elapsed"][i].sum() or 1) / rates[p])
        if not stays:
            return None
        needed = FEWEST_CYCLES * max(stays) * (rates.sum() if self._study.jobs else 1)
        if i in self._pilots.found:
            needed = max(needed, self._pilots.needed(i))
        needed = rounded(max(needed, 2 * self._warmup))
        needed = math.ceil(needed) if self._study.jobs else needed
        return findings.initial_lots_remain(
            needed=needed if self._figures else None, warmup_given=self._study.warmup is not None
        )

    def _unmeasured(self, i: int, plant: PlantSpec) -> Iterator[Finding]:
        """Yield what happens once, and falls outside the period that parsim chose."""
        start, end = (edge.mean() for edge in self._edges(i))
        tables = [
            timetable
            for group in plant.groups
            if not closes_for_good(plant, group)
            for timetable in timetables(plant, group)
        ]
        if any(not table.every and 0 < last_change(table) <= start for table in tables):
            yield findings.outages_within_warmup()
        releases, stretch = [r for r in plant.releases if not r.pulled], plant.stretch
        if names := [r.name for r in releases if window(r, stretch).last <= start]:
            yield findings.releases_within_warmup(releases=names)
        if names := [r.name for r in releases if delay(r, stretch) > end]:
            yield findings.releases_after_end(releases=names)

    def _rhythm(self, i: int, plant: PlantSpec) -> Iterator[Finding]:
        """Look at runs after a given warm-up. One of under a cycle is taken to be meant."""
        starts, ends = self._edges(i)
        length, half = (ends - starts).mean(), self._halves["throughput"][i]
        lengths = [
            cycle
            for cycle, variation, beat, _, guessed in cycles(plant, counted=bool(self._study.jobs))
            if not guessed
            and biases(beat, length, half)
            and cycle * fading(variation) > starts.mean()
            and cycle < length
            and biases(beat * _out_of_phase(starts / cycle, ends / cycle), length, half)
        ]
        if lengths and self._pilots.steady(i):
            cycle_length = max(lengths) if self._figures else None
            yield findings.plant_keeps_rhythm(plant=plant.kind, cycle=cycle_length)

    def _edges(self, i: int) -> tuple[Reals, Reals]:
        ends = self._values["end"][i]
        return ends - self._values["elapsed"][i], ends


def period_notes(
    study: ReplicateSpec, plant: PlantSpec, periods: Periods | None, replications: int
) -> Iterator[Finding]:
    """Yield how the shifts or days that a plant's replications go round are not all alike."""
    if not study.period or not periods or (turns := len(periods.starts)) == 1:
        return
    if study.period.shifts and (own := roster(plant, study.period.unit)):
        lengths = [shift.length for shift in own.shifts]
        if not math.isclose(min(lengths), max(lengths)):
            yield findings.shifts_unequal(shortest=min(lengths), longest=max(lengths))
    if replications % (step := turns * study.runs_per_observation):
        yield findings.periods_uneven(turns=turns, step=step)


def _out_of_phase(starts: Reals, ends: Reals) -> float:
    """Return from 0 to 1 how far runs end at another point of a cycle than they begin, on average.

    Lots may leave in a burst, so a twentieth of a cycle counts as much as any more.
    """
    turns = np.exp(2j * math.pi * ends) - np.exp(2j * math.pi * starts)
    chance = 2 * turns.std() / math.sqrt(len(turns) - 1)
    found = float(np.clip(math.pi * (abs(turns.mean()) - chance), 0, 1))
    return round(found, 6)  # The last bits of a sine depend on the CPU.
