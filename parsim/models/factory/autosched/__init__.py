"""Reads a fab from AutoSched's files, as SMT2020 publishes them."""

from pathlib import Path
from typing import NamedTuple

from parsim.core.findings import Finding
from parsim.core.words import shown
from parsim.errors import Fault
from parsim.models.factory.autosched.folder import Folder
from parsim.models.factory.autosched.lots import read_lots
from parsim.models.factory.autosched.options import read_options
from parsim.models.factory.autosched.routes import read_products
from parsim.models.factory.autosched.setups import with_setups
from parsim.models.factory.autosched.stops import with_stops
from parsim.models.factory.autosched.tools import read_moves, read_tools
from parsim.models.plant.spec import PlantSpec
from parsim.sheets.column import Choices


class DataSet(NamedTuple):
    """A factory, and what reading it found."""

    factory: PlantSpec
    findings: tuple[Finding, ...]
    inputs: dict[str, str]
    """A hash of each file that was read, by its name."""


def read_data(key: str, folder: Path, choices: Choices | None = None) -> DataSet:
    """Read the data set in a folder, or the only one below it. Its times come out in days."""
    data = Folder(key, folder, choices or Choices("", {}))
    options = read_options(data)
    tools = read_tools(data, options)
    products = read_products(data, options, tools)
    groups = with_stops(data, options, with_setups(data, options, tools, products))
    releases, initial = read_lots(data, options, products)
    moves = read_moves(data, options, groups)
    if data.unused:
        name = shown(min(data.unused))
        raise Fault(data.choices.key, f"has {name}, which heads no column. Correct or remove it.")
    factory = PlantSpec(groups, products, releases, initial, moves, unit="days")
    return DataSet(factory, data.findings(), data.inputs)
