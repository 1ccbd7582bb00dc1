"""Your own process, as an event graph or an activity network.

Decorate a function that declares the model. Its first parameter is the graph or the network, and
the others are the model's own. It is called afresh for each replication.

`EventGraph` and `ActivityNetwork` are for annotating that parameter: only parsim makes them. The
model, and the parts that their methods return, are public through their attributes alone.
"""

from collections.abc import Callable
from typing import Any

from parsim.models.events.graph import EventGraph
from parsim.models.events.model import EventModel
from parsim.models.events.network import ActivityNetwork
from parsim.models.python.event_kits import read_distribution

__all__ = ["ActivityNetwork", "EventGraph", "activity_network", "event_graph"]


def event_graph(function: Callable[..., Any], /) -> EventModel:
    """Make a model of a function that declares events and edges on an `EventGraph`."""
    return EventModel(EventGraph, function, read_distribution)


def activity_network(function: Callable[..., Any], /) -> EventModel:
    """Make a model of a function that declares queues and activities on an `ActivityNetwork`."""
    return EventModel(ActivityNetwork, function, read_distribution)
