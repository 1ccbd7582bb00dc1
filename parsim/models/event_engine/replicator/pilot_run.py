"""What pilot runs say of a plant: whether its queues keep growing, and how soon it settles."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from parsim.core import work
from parsim.core.portable import square
from parsim.models.event_engine.replications.pilots import Profile, profile
from parsim.models.plant.capacity import cost, is_random, loading
from parsim.models.plant.capacity.demand import window
from parsim.models.plant.capacity.waits import Cycle, cycles
from parsim.models.plant.spec import PlantSpec
from parsim.models.plant.warmups import (
    FEWEST_CYCLES,
    GROWTH,
    MSER_MARGIN,
    NEGLIGIBLE,
    PERIODS,
    STAGGER_CYCLES,
    FoundWarmup,
    fading,
    renewing,
)
from parsim.stats.mser import truncation
from parsim.stats.samples import Reals
from parsim.studies.replicate.plan import FIRST_LIVES

_USUAL_STEPS = 2e7
"""Lot-steps in the longest set of pilots. Only a plant that needs it for its first gets more."""
_MEMORIES = 8
"""The warm-up is this many times wip's memory. M/M/1 has then lost all but 0.1% of its bias."""
_CALM = 0.05
"""Wip that wanders by less than this part of its mean has little bias left, however slowly."""
_BEATS_IN_LONGEST = 32
"""A stagger spans the beats of two fixed cycles, if the longest pilot would hold this many."""
_BEATING, _WIDEST_RATIO = 32, 32
"""Only so many of the longest cycles can beat, each with those down to this much shorter."""
_STAGGER_LOTS = 256
"""The fewest in a stagger. Setups and dispatching make short cycles out of fixed releases."""
_CLEAR_GROWTH, _CLEAR_LOTS, _FEWEST_LOTS = 5.0, 1000, 10


def unending(plant: PlantSpec, time: float) -> PlantSpec | None:
    """Return a plant in which the releases at intervals that outlast a time never end, if any."""
    long = [bool(r.interval) and window(r, plant.stretch).last > time for r in plant.releases]
    pairs = zip(plant.releases, long, strict=True)
    releases = tuple(release._replace(repeats=None) if goes else release for release, goes in pairs)
    return dataclasses.replace(plant, releases=releases) if any(long) else None


def piles_up(plant: PlantSpec, time: float, gain: float, queued: float) -> bool:
    """Whether wip's gain is in queues, and is not that of a plant which is still filling."""
    return queued > gain / 2 and time > 2 * cost.passage(plant)


def find_warmup(
    plant: PlantSpec, seed: int, reach: float, timed: bool = False, run: float = 0.0
) -> FoundWarmup:
    """Run ever longer pilots, until they have settled or clearly never will.

    MSER leaves whatever its pilots' noise hides, which many replications would show. So the
    warm-up also lasts until wip has forgotten its start, and the plant's rhythms have faded.
    It waits for releases to begin, and for short ones to end, if they do so within `reach`.
    Rhythms that last need a stagger, but none may be longer than both a pilot and a `run`.
    """
    rate, (length, _, seconds) = loading(plant).rate, cost.first_pilots(plant)
    windows = [window(release, plant.stretch) for release in plant.releases]
    changes = (own.first if own.lasting else own.last for own in windows)
    begun = max((time for time in changes if time <= reach), default=0.0)
    # This counts stops and shifts too, which may far outnumber the steps.
    pace = seconds / cost.step_seconds(plant) / length
    fewest, most = (cost.FEWEST_PILOTS, cost.MOST_PILOTS) if is_random(plant) else (1, 1)
    effort = min(cost.MOST_PILOT_STEPS, max(_USUAL_STEPS, cost.FEWEST_PILOTS * length * pace))
    longest = effort / pace / cost.FEWEST_PILOTS
    rhythms = cycles(plant, counted=not timed)
    waits = [c.length * (fading(c.variation) if c.variation else FEWEST_CYCLES) for c in rhythms]
    least = begun + max((time for time in waits if time <= longest / 2), default=0.0)
    lasting = [c for c in rhythms if c.beat and c.length * fading(c.variation) > longest / 2]
    met = [c for c in lasting if c.length <= max(longest, run)]
    missed = any(c.beat > NEGLIGIBLE * c.length for c in lasting if c not in met)
    stagger = _stagger(met, rate, longest / _BEATS_IN_LONGEST, is_random(plant))
    # Each must have come round once, even from a random age, before a run is measured.
    aged = [c for c in rhythms if c.drifts and c.length <= max(longest, run)]
    rounds = [*(c.length for c in met), *(FIRST_LIVES * c.length for c in aged)]
    for cycle in (c for c in rhythms if c.beat > NEGLIGIBLE * c.length and c.variation > 1):
        renewal = cycle.length * renewing(cycle.variation)
        rounds.append(min(renewal, max(longest, run)))
        missed |= renewal > max(longest, run)
    needed = max(least, begun + max(rounds, default=0.0))
    # Pilots that are long for a rhythm's sake seldom ask for more than it does. A few can tell.
    length, grew, few = max(length, 4 * least), False, 4 * least > length
    while True:
        last = length * math.sqrt(GROWTH) > longest
        length = longest if last else length
        affordable = max(fewest, min(most, int(effort / pace / length)))
        count, few = fewest if few and not last else affordable, False
        pilots = profile(plant, seed, _reporting(count, length * pace / effort), length, PERIODS)
        growth = _growth(pilots.wip)
        bounded = pilots.wip[:, -1].mean() <= plant.places  # It may only be filling up.
        if pilots.full or (growth and not bounded and (last or (grew and growth > _CLEAR_LOTS))):
            gains, gain = _gain(pilots.queues), float(_gain(pilots.wip.mean(axis=0)))
            if (
                pilots.stalled
                or (pilots.full and plant.pulled)
                or piles_up(plant, length, gain, gains.sum())
            ):
                group = int(
                    (pilots.queues[-1] if pilots.full and plant.coupled else gains).argmax()
                )
                return FoundWarmup(
                    0, 0.0, False, length=length, growing=group, stalled=pilots.stalled
                )
        if pilots.deadlocked:
            return FoundWarmup(0, 0.0, False, length=length)
        time, settled = _warmup(pilots, length, last)
        if count < affordable and (growth or not settled or time > needed):
            continue
        if last or (settled and not growth):
            time = max(time, needed)
            lots = max(
                time * rate, pilots.finished.mean(axis=0)[: int(PERIODS * time / length)].sum()
            )
            settled = settled and least < length and not missed
            stagger_lots = math.ceil(stagger * rate)
            return FoundWarmup(math.ceil(lots), time, settled, stagger_lots, stagger, length)
        length, grew = GROWTH * length, bool(growth)


def _stagger(cycles: Sequence[Cycle], rate: float, longest_beat: float, chance: bool) -> float:
    """Return the stagger in time, for the cycles that outlast a warm-up. `rate` is of lots.

    Where `chance` sets the pace, a cycle of so many lots keeps no relation to one of the calendar.
    """
    if not cycles:
        return 0.0
    locked: dict[bool, set[float]] = {False: set(), True: set()}
    for cycle in cycles:
        if not cycle.variation and not cycle.drifts:
            locked[chance and cycle.guessed].add(cycle.length)
    found = (beat for own in locked.values() for beat in _beats(sorted(own)[-_BEATING:]))
    beats = (beat for beat in found if beat <= longest_beat)
    longest = max([*(cycle.length for cycle in cycles), *beats])
    return max(STAGGER_CYCLES * longest, _STAGGER_LOTS / rate)


def _beats(lengths: Sequence[float]) -> Iterator[float]:
    """Yield the times in which one of some rising cycles gains a whole turn on another."""
    for short, long in itertools.combinations(lengths, 2):
        for turns in (long / short, 2 * long / short):
            if long <= _WIDEST_RATIO * short and (gain := abs(turns - round(turns))):
                yield long / gain


def _gain(series: Reals) -> Reals:
    """Return by how much the last eighth of the periods is above the mean."""
    return np.asarray(series[-PERIODS // 8 :].mean(axis=0) - series.mean(axis=0))


def _reporting(count: int, share: float) -> Iterator[int]:
    """Yield the pilots' numbers. Each is a `share` of the longest set, and all sets under two."""
    for pilot in range(count):
        yield pilot
        work.report(share / 2)


def _warmup(pilots: Profile, length: float, last: bool) -> tuple[float, bool]:
    """Return a warm-up, and whether the pilots were long enough to tell. The `last` may be less."""
    timed, held, half = pilots.timed.sum(axis=0), pilots.held.sum(axis=0), PERIODS // 2
    if not timed[half:].any():
        return length, False
    some = np.flatnonzero(timed)
    cycle_times = np.interp(np.arange(PERIODS), some, held[some] / timed[some])
    cuts = [_cut(series) for series in (pilots.wip.mean(axis=0), cycle_times)]
    cut = max(half if cut is None else cut for cut in cuts)
    memory = _memory(pilots.wip[:, cut:])
    periods = min(PERIODS, max(MSER_MARGIN * (1 + cut), _MEMORIES * memory, pilots.initial))
    passages = FEWEST_CYCLES * pilots.stay
    if last:
        calm = pilots.wip[:, half:].std() < _CALM * pilots.wip[:, half:].mean()
        forgotten = calm or _MEMORIES * memory <= PERIODS
        settled = forgotten and not _drifts(pilots.wip) and passages <= length
    else:
        settled = None not in cuts and _MEMORIES * memory <= PERIODS / 4 and passages <= length / 2
    emptied = pilots.initial < (PERIODS if last else half)
    return float(max(periods * length / PERIODS, passages)), bool(settled and emptied)


def _cut(series: Reals) -> int | None:
    """Rounding is all that moves a plant that repeats itself, and must not count as a trend."""
    return truncation(np.round(series / (series.max() or 1), 6).astype(np.float64))


def _memory(wip: Reals) -> float:
    """Return the integral of wip's autocorrelation, in periods, up to its first 0."""
    errors = wip - wip.mean()
    variance, memory = float((errors * errors).mean()), 0.5
    if variance <= square(1e-6 * wip.mean()):
        return memory
    for lag in range(1, wip.shape[1]):
        if (correlation := (errors[:, lag:] * errors[:, :-lag]).mean() / variance) <= 0:
            break
        memory += correlation
    return memory


def _drifts(wip: Reals) -> bool:
    """Whether the last quarter differs from the third, by over 2% and by more than chance."""
    quarters = wip.reshape(len(wip), 4, -1).mean(axis=2)
    changes = quarters[:, 3] - quarters[:, 2]
    chance = 3 * changes.std(ddof=1) / math.sqrt(len(wip)) if len(wip) > 1 else 0.0
    return bool(abs(changes.mean()) > max(chance, 0.02 * quarters[:, 3].mean()))


def _growth(wip: Reals) -> float:
    """Return how much wip gains in the last half, if that is clear and is not slowing. Else 0.

    The gains of its eighths are about independent if the plant is overloaded. At the very edge
    of stability wip grows too, as a square root, but each gain is then a sixth of its spread.
    """
    gains = np.diff(wip.reshape(len(wip), 8, -1).mean(axis=2), axis=1)
    earlier, later = gains[:, 1:3].mean(), gains[:, 3:]
    clear = later.mean() > _CLEAR_GROWTH * later.std(ddof=1) / math.sqrt(later.size)
    growth = 4 * float(later.mean())
    return growth if clear and later.mean() > 0.75 * earlier and growth > _FEWEST_LOTS else 0.0
