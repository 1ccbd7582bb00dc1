"""What a layout shows, and what plays on it. Nothing here is slow to import."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple


class Place(NamedTuple):
    """A station or a work centre."""

    name: str
    machines: int | None
    """How many are drawn. None stands for a place that holds any number of parts."""
    buffer: int | None = 0
    """The size of the buffer after it, or in a network before it. None is no limit."""
    about: str = ""
    area: str = ""
    flag: str = ""


class Link(NamedTuple):
    """A way between two places, by their numbers."""

    kind: Literal["flow", "pallets", "rework"]
    start: int
    end: int
    label: str = ""
    rig: int | None = None
    """A place on the way, which is on no branch."""
    weight: float = 1.0
    """In a network, its parts as a share of the busiest link's."""


class Floor(NamedTuple):
    """The places of a plant, and the ways between them."""

    places: Sequence[Place]
    links: Sequence[Link]
    branches: Sequence[Sequence[int]]
    """A line's runs of places. A feeder comes after the one that it joins. A network has none."""


class Look(NamedTuple):
    """A state of a machine."""

    words: str
    colour: str
    sign: str
    """An SVG path, within 5 of the origin."""
    cause: str = ""
    """Why it has stopped, if it has."""


class Frames(NamedTuple):
    """A run at some instants."""

    clocks: Sequence[str]
    tracks: Mapping[str, str]
    """The `packed` values of each thing that changes: "good", and by the number of a place,
    "buffer 3", "inside 3" and "machine 3 0". A machine's value is the number of its look."""
    looks: Sequence[Look]
    """The last are the most serious."""
    legend: Sequence[Look]
    still: int
    """The frame that shows until it is played."""
    periods: Sequence[tuple[str, int]]
    """The label and the last frame of each period, such as an hour, whose output is counted."""
    counted: str
    """The heading of those counts."""


def packed(runs: Iterable[tuple[int, int]]) -> str:
    """Return some values, each with how many frames it lasts, as in "4*20 5 6*2"."""
    return " ".join(f"{value}*{frames}" if frames > 1 else str(value) for value, frames in runs)


def unpacked(track: str) -> list[int]:
    """Return a track's value in each frame."""
    runs = (run.partition("*") for run in track.split())
    return [*itertools.chain.from_iterable([int(value)] * int(n or 1) for value, _, n in runs)]
