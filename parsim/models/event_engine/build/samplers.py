"""A plant's times and distributions, in ticks."""

import dataclasses
import math
from fractions import Fraction

from parsim.kernels.random import draws
from parsim.kernels.random.distributions import Distribution
from parsim.models.event_engine.build.arena import Arena
from parsim.models.event_engine.kernels.chance import UNIFORM
from parsim.models.event_engine.kernels.layout import NEVER, Sampler
from parsim.models.event_engine.ticks import LATEST


class Samplers:
    """Makes one `Sampler` for each distribution."""

    def __init__(self, arena: Arena, tick: Fraction) -> None:
        self.tick, self._arena = tick, arena
        self._made: dict[Distribution, Sampler] = {}
        self._tabled: dict[Distribution, Sampler] = {}
        self._ticks: dict[float, int] = {}

    def span(self, time: float) -> int:
        """Return a length of time, which may be negative, cut to the longest that a run can be."""
        return max(-LATEST, min(self.moment(time), LATEST))

    def moment(self, time: float) -> int:
        """Return a time from 0, or `NEVER` if no run reaches it."""
        if time not in self._ticks:
            ticks = NEVER if time == math.inf else draws.in_ticks(time, self.tick)
            self._ticks[time] = ticks if ticks <= LATEST else NEVER
        return self._ticks[time]

    def of(self, time: Distribution, factor: float = 1.0) -> Sampler:
        """Return the sampler of a multiple of a time. It is filled in by `tables`."""
        if factor != 1:
            scale, shift = time.scale * factor, time.shift * factor
            time = dataclasses.replace(time, scale=scale, shift=shift, rate=None)
        if time not in self._made:
            self._made[time] = self._arena.new(Sampler)
        return self._made[time]

    def tabled(self, time: Distribution) -> Sampler:
        """Return a sampler for `draws.fill`, which has no shortcut for a uniform time."""
        if time not in self._tabled:
            self._tabled[time] = self._arena.new(Sampler)
        return self._tabled[time]

    def tables(self) -> draws.Tables:
        """Fill in all the samplers, and return what they draw from."""
        tabled = [*self._tabled.items()]
        for time, sampler in self._made.items():
            width = time.scale / self.tick if time.random else 0.0
            if not time.random or (time.uniform and width < LATEST):
                shift = self.span(time.shift)
                sampler.kind, sampler.scale, sampler.shift = UNIFORM, width * 2.0**-32, shift
            else:
                tabled.append((time, sampler))
        rows, tables = draws.build_samplers([time for time, _ in tabled], self.tick)
        for (_, sampler), row in zip(tabled, rows.tolist(), strict=True):
            _, sampler.kind, sampler.first, sampler.size, sampler.scale, sampler.shift = row
        return tables
