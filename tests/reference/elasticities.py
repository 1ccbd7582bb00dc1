"""What each group's times are worth to a plant, by finite differences on common numbers."""

import dataclasses
import math

import numpy as np

from parsim.models.event_engine.simulation import Simulation


def slower(plant, number, factor):
    """Return a plant in which all of one group's times are multiplied by a factor."""

    def scaled(time):
        return time and time.quicker(1 / factor)

    def stop(own):
        own = own._replace(duration=scaled(own.duration))
        if own.counts:
            return own
        return own._replace(between=scaled(own.between), first=scaled(own.first))

    def step(own):
        if own.rework and own.rework.rig == number:
            return own._replace(rework=own.rework._replace(time=scaled(own.rework.time)))
        if own.group != number:
            return own
        setup = own.setup and own.setup._replace(time=scaled(own.setup.time))
        return own._replace(time=scaled(own.time), setup=setup)

    groups = [*plant.groups]
    groups[number] = dataclasses.replace(groups[number], stops=(*map(stop, groups[number].stops),))
    products = tuple(p._replace(route=(*map(step, p.route),)) for p in plant.products)
    return dataclasses.replace(plant, groups=tuple(groups), products=products)


def elasticities(plant, groups, time, runs, step=0.05):
    """Return the per cent of output lost for 1% on each group's times, and the standard errors.

    The plant must have more work than it can do. A fifth of the `time` is the warm-up.
    """

    def log_outputs(plant):
        simulation, made = Simulation(plant, time), []
        for run in range(runs):
            simulation.start(7, 0, run)
            counts = [sum(map(len, simulation.advance(until=end))) for end in (time / 5, time)]
            made.append(counts[1])
        return np.log(made)

    each = [
        log_outputs(slower(plant, group, math.exp(-step)))
        - log_outputs(slower(plant, group, math.exp(step)))
        for group in groups
    ]
    each = np.array(each) / (2 * step)
    return each.mean(axis=1), each.std(axis=1, ddof=1) / np.sqrt(runs)
