"""`[[scenario]]` and `[sweep]`: the variants of a model."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from parsim.job import limits, line, values
from parsim.job.line import Setting, Settings
from parsim.job.values import Fault, shown
from parsim.models.line.spec import LineSpec
from parsim.studies.specs import Scenario

_HINTS = line.HINTS | dict.fromkeys(
    ("kind", "seed", "horizon", "warmup", "segments", "replications", "confidence"),
    f"Only these model keys can be varied: {', '.join(line.KEYS)}.",
)


class _Variant(NamedTuple):
    name: str
    settings: Settings


def read_scenarios(base: Settings, listed: Any, sweep: Any) -> tuple[Scenario, ...]:
    """Return each listed scenario under each combination of the sweep's values."""
    named = _listed(listed)
    alternatives = _alternatives(sweep, named)
    count = max(1, len(named)) * math.prod(map(len, alternatives.values()))
    if count > limits.SCENARIOS:
        raise Fault(
            "sweep" if alternatives else "scenario",
            f"makes {count:,} scenarios, over the limit of {limits.SCENARIOS:,}. "
            "Use fewer values, or split the job.",
        )
    axes = [named] if named else []
    axes += [_swept(name, options) for name, options in alternatives.items()]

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
        if (stations := stations + len(spec.rates)) > limits.SCENARIO_STATIONS:
            raise Fault(
                "sweep" if alternatives else "scenario",
                f"is over the limit of {limits.SCENARIO_STATIONS:,} stations in all its scenarios. "
                "Split the job.",
            )
        built.append((name, settings, spec))

    varied = dict.fromkeys(s.name for axis in axes for v in axis for s in v.settings.values())
    columns = {key: _column(key, built) for key in varied}
    return tuple(
        Scenario(name, spec, {key: column[i] for key, column in columns.items()})
        for i, (name, _, spec) in enumerate(built)
    )


def _listed(listed: Any) -> list[_Variant]:
    if not isinstance(listed, list) or not all(isinstance(entry, dict) for entry in listed):
        raise Fault("scenario", "must be a list of tables. Start each with [[scenario]].")
    variants: dict[str, _Variant] = {}
    for i, entry in enumerate(listed[: limits.SCENARIOS + 1], 1):
        where = f"scenario[{i}]"
        values.table(where, entry, ("name", *line.KEYS), _HINTS)
        name = values.name(f"{where}.name", entry.get("name", f"scenario {i}"))
        if name in variants:
            raise Fault(f"{where}.name", f"{shown(name)} is used twice. Give each its own name.")
        variants[name] = _Variant(name, line.read_settings(where, entry))
    return list(variants.values())


def _alternatives(sweep: Any, named: list[_Variant]) -> dict[str, list[Any]]:
    values.table("sweep", sweep, line.KEYS, _HINTS)
    taken = {subject: s.where for variant in named for subject, s in variant.settings.items()}
    for name, options in sweep.items():
        where = f"sweep.{name}"
        if other := taken.get(line.subject(name)):
            raise Fault(where, f"is also set by {other}. Vary it in one place.")
        taken[line.subject(name)] = where
        if not isinstance(options, list) or not options:
            raise Fault(where, f"must list values to try, not {shown(options)}. Write [a, b, ...].")
    return dict(sweep)


def _swept(name: str, options: list[Any]) -> list[_Variant]:
    variants: dict[str, _Variant] = {}
    for i, option in enumerate(options, 1):
        setting = line.read_setting(name, f"sweep.{name}[{i}]", option)
        label = f"{name}={_label(option if name == 'service' else setting.value)}"
        if label in variants:
            raise Fault(setting.where, "repeats an earlier value. Remove it.")
        variants[label] = _Variant(label, {line.subject(name): setting})
    return list(variants.values())


def _label(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_label, value))}]"
    return f"{value:.12g}" if isinstance(value, float) else " ".join(str(value).split())


def _column(key: str, built: Sequence[tuple[str, Settings, LineSpec]]) -> list[Any]:
    """Return each scenario's value of a key: all as lists, if any gives it station by station."""
    subject = line.subject(key)
    rows = [(settings.get(subject), spec) for _, settings, spec in built]
    lists = [_entries(key, setting, spec) for setting, spec in rows]
    if any(setting and isinstance(setting.value, tuple) for setting, _ in rows):
        return lists
    if key == "stations":
        return [len(entries) for entries in lists]
    return [entries[0] if entries else None for entries in lists]


def _entries(key: str, setting: Setting | None, spec: LineSpec) -> list[Any]:
    if key != "service":
        spelled = {"stations": spec.names, "rate": spec.rates, "buffer": spec.buffers}
        return list(spelled[key])
    if setting is None or setting.name == "rate":
        return [f"exponential(rate={_label(rate)})" for rate in spec.rates]
    given = setting.given if isinstance(setting.given, list) else [setting.given] * len(spec.rates)
    return [_label(text) for text in given]
