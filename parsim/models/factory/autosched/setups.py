"""setup.txt and setupgrp.txt: changeover times and minimum runs."""

from dataclasses import replace

from parsim.models.factory.autosched import findings
from parsim.models.factory.autosched.folder import Folder
from parsim.models.factory.autosched.options import Options
from parsim.models.factory.autosched.row import rows
from parsim.models.factory.autosched.tools import Tool
from parsim.models.plant.spec import MOST_LOTS, Changeover, Group, Product


def with_setups(
    data: Folder, options: Options, tools: dict[str, Tool], products: tuple[Product, ...]
) -> list[Group]:
    """Return the groups, each with the times and runs of the setups that its steps need."""
    changeovers, runs = _changeovers(data, options), _runs(data, options)
    needed: list[set[str | None]] = [{None} for _ in tools]
    for product in products:
        for step in product.route:
            if step.setup:
                needed[step.group].add(step.setup.name)
    groups = []
    for (_, group, _, row), names in zip(tools.values(), needed, strict=True):
        least = row.among("SETUPGRP", runs, "in setupgrp.txt") if "SETUPGRP" in row else {}
        if least and row.word("RULE") != "rule_lssu":
            row.warn(findings.data_minimum_runs_unused())
            least = {}
        if len(names) > 1:
            group = replace(
                group,
                changeovers=tuple(c for c in changeovers if c.before in names and c.after in names),
                min_runs=tuple((name, n) for name, n in least.items() if n and name in names),
            )
        groups.append(group)
    return groups


def _changeovers(data: Folder, options: Options) -> list[Changeover]:
    found: dict[tuple[str | None, str], Changeover] = {}
    files = options.files["SETUP_FILES"]
    for row in rows(data, files, "NEWSETUP STIME", "CURSETUP SDIST STIME2 STUNITS"):
        pair = (
            row.undeclared_name("CURSETUP", "setups", "") or None,
            row.undeclared_name("NEWSETUP", "setups"),
        )
        change = Changeover(*pair, row.distribution("SDIST", "STIME", "STUNITS"))
        if found.setdefault(pair, change) != change:
            raise row.fault("STIME", "is the second time for this change. Remove one of the rows.")
    return list(found.values())


def _runs(data: Folder, options: Options) -> dict[str, dict[str, int]]:
    found: dict[str, dict[str, int]] = {}
    name = None
    for row in rows(data, options.files["SETUPGROUP_FILES"], "SETUPGRP SETUP", "MINRUN"):
        name, lots = row.name("SETUPGRP", name), row.whole("MINRUN", 0, MOST_LOTS, 0)
        if (
            found.setdefault(name, {}).setdefault(row.undeclared_name("SETUP", "setups"), lots)
            != lots
        ):
            raise row.fault("MINRUN", "is the second for this setup. Remove one of the rows.")
    return found
