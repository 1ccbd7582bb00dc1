"""Reasons to doubt a factory's replications, from all of them and from its pilots."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import nctdtrit, stdtrit

from parsim.models.factory.capacity import Loading
from parsim.models.factory.capacity.demand import window
from parsim.models.factory.capacity.waits import closes_for_good, cycles, last_change, timetables
from parsim.models.factory.spec import FactorySpec
from parsim.stats.samples import Mask
from parsim.studies.loads import WITH_FIGURES, overload
from parsim.studies.replicate.factory import faults
from parsim.studies.replicate.factory.pilots import Pilots
from parsim.studies.replicate.factory.sums import Sums
from parsim.studies.replicate.ledger import Ledger
from parsim.studies.replicate.remarks import Remarks
from parsim.studies.specs import ReplicateSpec

_CONFIDENCE, _NOTICEABLE, _SUSPECT = 0.999, 0.01, 0.2
_FEWEST_CYCLES, _FIXED = 20, 1e-3


class Drift(NamedTuple):
    """How each scenario's wip moves from the first half of its windows to the second."""

    clear: Mask
    """It does so by more than chance, either way."""
    suspect: Mask
    """That, or it grows by so much that too few replications may be all that hides it."""
    runaway: Mask
    """It grows by more than its spread. In a stable factory it does not, however slow that is."""


def drift(study: ReplicateSpec, ledger: Ledger) -> Drift:
    """Test each scenario's."""
    early, late = ledger.values["early"], ledger.values["late"]
    gains = (late - early).reshape(len(late), -1, 1 + study.antithetic).mean(axis=2)
    n, gain, level = gains.shape[1], gains.mean(axis=1), late.mean(axis=1)
    # A mirrored pair's mean varies less than a replication, which the bound on `runaway` is for.
    error = gains.std(axis=1, ddof=1) / math.sqrt(n)
    spread = (late - early).std(axis=1, ddof=1) / math.sqrt(n)
    clear = np.abs(gain) > np.maximum(stdtrit(n - 1, _CONFIDENCE) * error, _NOTICEABLE * level)
    runaway = gain > np.maximum(nctdtrit(n - 1, math.sqrt(n), _CONFIDENCE) * spread, 10)
    return Drift(clear, clear | (gain > _SUSPECT * level), clear & runaway)


class Doubts:
    """Looks at one scenario at a time."""

    def __init__(
        self, study: ReplicateSpec, ledger: Ledger, pilots: Pilots, warmup: float, said: Remarks
    ) -> None:
        self._study, self._pilots, self._warmup, self._said = study, pilots, warmup, said
        self._values, self._count = ledger.values, ledger.replications
        self._key = "study.jobs" if study.jobs else "study.horizon"
        self.drift = drift(study, ledger)
        self._from_start = False

    def look(self, i: int, factory: FactorySpec, found: Loading, sums: Sums) -> bool:
        """Warn of what is wrong with a scenario. Return whether it is free of deadlock."""
        stalls = self._stalls(factory, sums, ("deadlocked", "stalled"))
        overloads = self._overloads(i, factory, found, sums, bool(stalls))
        if not stalls and not overloads:
            stalls = self._stalls(factory, sums, ("starved",))
        texts = [*stalls, *overloads, *self._endings(i, factory, sums, bool(stalls))]
        if not stalls and not overloads:
            texts += self._beginnings(i, factory)
        for text in texts:
            self._said.warn(text, [i])
        return not stalls

    def _stalls(self, factory: FactorySpec, sums: Sums, states: tuple[str, ...]) -> list[str]:
        """One long wait may be chance, so lots starve only if they do in half the replications."""
        for state in states:
            least = self._count / 2 if state == "starved" else 1
            if groups := [g for g, count in enumerate(sums["stalls"][state]) if count >= least]:
                return [faults.stall(factory, state, groups)]
        return []

    def _overloads(
        self, i: int, factory: FactorySpec, found: Loading, sums: Sums, stalled: bool
    ) -> list[str]:
        texts, pilot = [], self._pilots.found.get(i)
        longest = int(np.argmax(sums["groups"]["queue"]))
        static = overload(found, factory.unit, figures=len(self._values["end"]) <= WITH_FIGURES)
        if static:
            texts += [static] * (not stalled or found.capacity > 0)
        elif stalled or not pilot:
            pass
        elif pilot.growing is not None:
            say = faults.stall(factory, "stalled", [pilot.growing]) if pilot.stalled else None
            texts.append(say or faults.growth(factory, pilot.growing))
        elif self.drift.runaway[i] and self._values["end"][i].mean() > pilot.length:
            texts.append(faults.growth(factory, longest))
        if sums["run"]["turned_away"][0] and not stalled:
            texts.append(faults.turned_away(factory, longest))
        return texts

    def _endings(self, i: int, factory: FactorySpec, sums: Sums, stalled: bool) -> list[str]:
        texts, values = [], self._values
        (short,), (ran_out,) = sums["run"]["short"], sums["run"]["ran_out"]
        recurring = [window(r, factory.stretch) for r in factory.releases if r.interval]
        end = values["end"][i].min()
        if recurring and (ran_out or any(own.lasting and own.last < end for own in recurring)):
            texts.append(
                "Releases ran out before the run ended, so it is measured while the factory "
                f"drains. Raise or remove their count, or make {self._key} or the warm-up less."
            )
        if short and (stalled or not ran_out):
            texts.append(
                "Some replications gave up short of study.jobs, as lots had stopped finishing: "
                "the factory is in deadlock, or as good as. Give study.horizon to watch it longer."
            )
        elif short:
            texts.append(
                "The factory has fewer lots than study.jobs and the warm-up ask for, so the runs "
                "ended with its last. Make study.jobs less, or release more."
            )
        elif not stalled and not (values["finished"][i] * values["elapsed"][i]).all():
            texts.append(
                "In some replications no lot finished, or no time passed. "
                f"Make {self._key} greater."
            )
        return texts

    def _beginnings(self, i: int, factory: FactorySpec) -> list[str]:
        if i not in self._pilots.found:
            return []
        if self._study.warmup is None:
            return self._automatic(i, factory) if self._warmup else []
        needed = self._pilots.needed(i)
        if not self.drift.clear[i] or needed <= self._warmup:
            return []
        if self._warmup:
            return [
                "The warm-up looks too short: wip is still drifting after it, which biases the "
                f"estimates. Pilot runs suggest study.warmup = {needed:.12g}. Or leave it out, to "
                "have it found."
            ]
        if not self._from_start:
            self._from_start = True
            self._said.notes.append(
                "With no warm-up, wip is still drifting: the estimates are of the start, and not "
                "of the steady state."
            )
        return []

    def _automatic(self, i: int, factory: FactorySpec) -> list[str]:
        texts = []
        if not self._pilots.found[i].settled:
            texts.append(
                "The pilot runs did not settle, so the warm-up may be too short and the estimates "
                "biased. The factory may be very near its capacity. Give a longer study.warmup."
            )
        elapsed = self._values["elapsed"][i]
        start, length = (self._values["end"][i] - elapsed).mean(), elapsed.mean()
        tables = [
            timetable
            for group in factory.groups
            if not closes_for_good(factory, group)
            for timetable in timetables(factory, group)
        ]
        if any(not table.every and 0 < last_change(table) <= start for table in tables):
            texts.append(
                "Some outages or shifts that do not recur are over within the automatic warm-up, "
                "and so are not measured. To see them, give study.warmup."
            )
        counts = [length / cycle.length for cycle in cycles(factory) if cycle.variation < _FIXED]
        if any(n < _FEWEST_CYCLES and abs(n - round(n)) > _NOTICEABLE * n for n in counts):
            texts.append(
                "The factory keeps a rhythm, from shifts or from times that are fixed. Every "
                "replication meets it at the same point, which may bias the estimates. Make "
                f"{self._key} greater, or a whole number of its cycles."
            )
        return texts
