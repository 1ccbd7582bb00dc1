"""Whether a plant's replications drift, deadlock, are overloaded or end badly."""

import functools
import math
from typing import NamedTuple

import numpy as np

from parsim.core.findings import Finding
from parsim.models.event_engine import findings
from parsim.models.event_engine.overload import WITH_FIGURES, overload
from parsim.models.event_engine.replications.windows import Sums, with_any
from parsim.models.event_engine.replicator import causes
from parsim.models.event_engine.replicator.pilot_run import piles_up
from parsim.models.event_engine.replicator.pilots import Pilots
from parsim.models.plant.capacity import Loading, loading
from parsim.models.plant.capacity.demand import begun_by, window
from parsim.models.plant.findings import nothing_finished
from parsim.models.plant.spec import MOST_LOTS, PlantSpec
from parsim.models.plant.steady import RISK, drifts
from parsim.models.plant.warmups import FoundWarmup
from parsim.models.plant.words import WORDS
from parsim.stats.samples import Mask
from parsim.stats.special import nctdtrit
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.replicate.store import ReplicationStore

_SUSPECT = 0.2


class Drift(NamedTuple):
    """How each scenario's wip moves from the first half of its windows to the second."""

    clear: Mask
    """Wip moves by more than chance, either way."""
    suspect: Mask
    """Wip clearly moves, or grows by so much that too few replications may be all that hides it."""
    runaway: Mask
    """Wip grows by more than its spread, which in a stable plant it never does."""


def drift(study: ReplicateSpec, store: ReplicationStore, risk: float = RISK) -> Drift:
    """Test each scenario's wip for drift."""
    early, late = store.values["early"], store.values["late"]
    gains = (late - early).reshape(len(late), -1, study.runs_per_observation).mean(axis=2)
    n, gain, level = gains.shape[1], gains.mean(axis=1), late.mean(axis=1)
    # A mirrored pair's mean varies less than a replication, which the bound on `runaway` is for.
    spread = (late - early).std(axis=1, ddof=1) / math.sqrt(n)
    clear = drifts(study, late - early, late, risk)
    runaway = gain > np.maximum(nctdtrit(n - 1, math.sqrt(n), 1 - risk) * spread, 10)
    return Drift(clear, clear | (gain > _SUSPECT * level), clear & runaway)


def unsteady(study: ReplicateSpec, store: ReplicationStore, pilots: Pilots) -> Mask:
    """Return the scenarios whose releases go on, and whose runs are not of their steady state."""
    drifted = drift(study, store, RISK / len(pilots.lasting))
    stuck = with_any(store.sums, "stalls", "deadlocked", "stalled")
    full = with_any(store.sums, "run", "turned_away")
    moving_on = drifted.runaway | (drifted.clear & ~pilots.checked)
    return np.asarray(pilots.unsteady | (pilots.lasting & (stuck | full | moving_on)))


def stalls_in(plant: PlantSpec, sums: Sums, runs: int, states: tuple[str, ...]) -> list[Finding]:
    """Return a warning of the first of some states that any group was in, if there is one.

    One long wait may be chance, so lots starve only if they do in half the runs.
    """
    circle = [g for g, count in enumerate(sums["stalls"]["jammed"]) if count]
    for state in states:
        least = runs / 2 if state == "starved" else 1
        if groups := [g for g, count in enumerate(sums["stalls"][state]) if count >= least]:
            if circle:
                return [causes.jam(plant, circle, groups)]
            return [causes.stall(plant, state, groups, sums["groups"]["queue"])]
    return []


def growth_in(plant: PlantSpec, pilot: FoundWarmup) -> Finding | None:
    """Return the warning of a queue that grew in a plant's pilots, if one did."""
    if pilot.growing is None:
        return None
    if pilot.stalled:
        return causes.stall(plant, "stalled", [pilot.growing])
    return causes.growth(plant, pilot.growing)


class Verdict(NamedTuple):
    """What is wrong with a scenario."""

    warnings: list[Finding]
    moving: bool
    """Whether it is free of deadlock."""
    stable: bool
    """Whether it is free of overload too."""


class Checks:
    """Gives a `Verdict` on one scenario at a time."""

    def __init__(self, study: ReplicateSpec, store: ReplicationStore, pilots: Pilots) -> None:
        self._study, self._store, self._pilots = study, store, pilots
        self._values, self._count = store.values, store.replications

    @functools.cached_property
    def drift(self) -> Drift:
        """How each scenario's wip moves. It takes two replications to tell."""
        return drift(self._study, self._store)

    def look(self, i: int, plant: PlantSpec, found: Loading, sums: Sums) -> Verdict:
        """Look for deadlock, overload, and runs that end badly."""
        stalls = stalls_in(plant, sums, self._count, ("deadlocked", "stalled"))
        overloads = self._overloads(i, plant, found, sums, bool(stalls))
        if not stalls and not overloads:
            stalls = stalls_in(plant, sums, self._count, ("starved",))
        warnings = [*stalls, *overloads, *self._endings(i, plant, sums, bool(stalls))]
        return Verdict(warnings, not stalls, not stalls and not overloads)

    def _overloads(
        self, i: int, plant: PlantSpec, found: Loading, sums: Sums, stalled: bool
    ) -> list[Finding]:
        warnings, pilot = [], self._pilots.found.get(i)
        values, queues = self._values, sums["groups"]["queue"]
        longest, ends = int(np.argmax(queues)), values["end"][i]
        met = begun_by(plant, ends.max())
        if len(met.releases) < len(plant.releases):
            found = loading(met)
        static = overload(met, found, figures=len(values["end"]) <= WITH_FIGURES)
        if static and (not stalled or found.capacity > 0):
            warnings.append(static)
        elif pilot and not stalled:
            if grew := growth_in(met, pilot):
                warnings.append(grew)
            elif self.drift.runaway[i] and ends.mean() > pilot.length:
                gain = (values["late"][i] - values["early"][i]).mean()
                waiting = sum(queues) + sum(sums["sources"]["outside"])
                if piles_up(met, ends.mean(), gain, waiting / sums["run"]["elapsed"][0]):
                    warnings.append(causes.growth(met, longest))
        if sums["run"]["turned_away"][0] and not stalled:
            warnings.append(
                findings.plant_full(
                    plant=plant.kind, group=plant.groups[longest].name, most_lots=MOST_LOTS
                )
            )
        return warnings

    def _endings(self, i: int, plant: PlantSpec, sums: Sums, stalled: bool) -> list[Finding]:
        warnings, values = [], self._values
        (short,), (ran_out,) = sums["run"]["short"], sums["run"]["ran_out"]
        if sums["run"]["turned_away"][0] and not stalled:
            short = 0  # It ended as the plant was full, which has its own warning.
        recurring = [window(r, plant.stretch) for r in plant.releases if r.interval]
        end = values["end"][i].min()
        empty = values["area"][i] + values["finished"][i] == 0
        early = self._study.warmup and ran_out and not stalled and empty.any()
        if early and empty.all():
            return [findings.lots_finished_in_warmup(always=True)]
        spent = ran_out or any(own.lasting and own.last < end for own in recurring)
        if recurring and spent and not (stalled and short):
            warnings.append(findings.releases_ran_out(key=self._study.length_key))
        if short and (stalled or not ran_out):
            warnings.append(findings.replications_gave_up(plant=plant.kind))
        elif short:
            warnings.append(findings.too_few_lots())
        elif early:
            warnings.append(findings.lots_finished_in_warmup(always=False))
        elif not stalled and not values["finished"][i].sum() * values["elapsed"][i].sum():
            what = f"{WORDS[plant.kind].lot} finished"
            warnings.append(nothing_finished(what=what, key=self._study.length_key))
        return warnings
