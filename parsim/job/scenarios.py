"""`[[scenario]]` and `[sweep]`: the variants of a model."""

import itertools
import math
from typing import Any, NamedTuple

from parsim.job import keys, limits, line, values, varied
from parsim.job.distribution import Times
from parsim.job.line import Setting, Settings
from parsim.job.values import Fault, shown
from parsim.studies.specs import Scenario


class _Variant(NamedTuple):
    name: str
    settings: Settings


def read_scenarios(base: Settings, listed: Any, sweep: Any, times: Times) -> tuple[Scenario, ...]:
    """Return each listed scenario under each combination of the sweep's values."""
    named = _listed(listed, times)
    alternatives = _alternatives(sweep, named)
    count = max(1, len(named)) * math.prod(map(len, alternatives.values()))
    if count > limits.SCENARIOS:
        raise Fault(
            "sweep" if alternatives else "scenario",
            f"makes {count:,} scenarios, over the limit of {limits.SCENARIOS:,}. "
            "Use fewer values, or split the job.",
        )
    swept = [
        [line.read_setting(name, f"sweep.{name}[{i}]", v, times) for i, v in enumerate(tried, 1)]
        for name, tried in alternatives.items()
    ]
    axes = [named] if named else []
    axes += [_swept(options, times) for options in swept]

    built, stations = [], 0
    for parts in itertools.product(*axes):
        name = ", ".join(part.name for part in parts) or "base"
        settings = dict(base)
        for part in parts:
            settings |= part.settings
        try:
            spec = line.build_line(settings)
        except Fault as fault:
            context = f" This is in the scenario {shown(name)}." if parts else ""
            raise Fault(fault.key, fault.message + context) from None
        if (stations := stations + len(spec.stations)) > limits.SCENARIO_STATIONS:
            raise Fault(
                "sweep" if alternatives else "scenario",
                f"is over the limit of {limits.SCENARIO_STATIONS:,} stations in all its scenarios. "
                "Split the job.",
            )
        built.append((name, settings, spec))

    names = dict.fromkeys(s.name for axis in axes for v in axis for s in v.settings.values())
    lines = [(settings, spec) for _, settings, spec in built]
    columns = {key: varied.column(key, lines, times) for key in names}
    return tuple(
        Scenario(name, spec, {key: column[i] for key, column in columns.items()})
        for i, (name, _, spec) in enumerate(built)
    )


def _listed(listed: Any, times: Times) -> list[_Variant]:
    if not isinstance(listed, list) or not all(isinstance(entry, dict) for entry in listed):
        raise Fault("scenario", "must be a list of tables. Start each with [[scenario]].")
    variants: dict[str, _Variant] = {}
    for i, entry in enumerate(listed[: limits.SCENARIOS + 1], 1):
        where = f"scenario[{i}]"
        values.table(where, entry, ("name", *keys.LINE), keys.VARIANT_HINTS)
        name = values.name(f"{where}.name", entry.get("name", f"scenario {i}"))
        if name in variants:
            raise Fault(f"{where}.name", f"{shown(name)} is used twice. Give each its own name.")
        variants[name] = _Variant(name, line.read_settings(where, entry, times))
    return list(variants.values())


def _alternatives(sweep: Any, named: list[_Variant]) -> dict[str, list[Any]]:
    values.table("sweep", sweep, keys.LINE, keys.VARIANT_HINTS)
    taken = {subject: s.where for variant in named for subject, s in variant.settings.items()}
    for name, options in sweep.items():
        where = f"sweep.{name}"
        if other := taken.get(line.subject(name)):
            raise Fault(where, f"is also set by {other}. Vary it in one place.")
        taken[line.subject(name)] = where
        if not isinstance(options, list) or not options:
            raise Fault(where, f"must list values to try, not {shown(options)}. Write [a, b, ...].")
    return dict(sweep)


def _swept(options: list[Setting], times: Times) -> list[_Variant]:
    variants: dict[str, _Variant] = {}
    for setting in options:
        label = f"{setting.name}={varied.label(setting, times)}"
        if label in variants:
            raise Fault(setting.where, "repeats an earlier value. Remove it.")
        variants[label] = _Variant(label, {line.subject(setting.name): setting})
    return list(variants.values())
