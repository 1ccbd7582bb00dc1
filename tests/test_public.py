"""The public interface is what `public.txt` lists.

A documented program keeps working, unless users gain by the break and CHANGELOG.md has the upgrade
step. So a line leaves that list only with such an entry.

`models/events/test_interface.py` does the same for the event kits' methods.
"""

import inspect
from pathlib import Path

import click

import parsim
from parsim import events
from parsim.cli.commands import parsim as commands
from parsim.job.schema import schema
from parsim.report.chart import Chart
from parsim.results.schemas import _COLUMNS

SCHEMA = schema()


def arguments(name, function):
    yield name
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        where = "" if one.kind is one.KEYWORD_ONLY else f" at {place}"
        default = "" if one.default is one.empty else f" = {one.default!r}"
        yield f"{name}({one.name}{where}{default})"


def python_names():
    yield from (f"parsim.events.{name}" for name in events.__all__)
    for name in parsim.__all__:
        if name in ("Result", "InputError", "ParsimError", "__version__"):
            yield f"parsim.{name}"
        else:
            yield from arguments(f"parsim.{name}", getattr(parsim, name))
    for one in (parsim.Result({}, {"warnings": []}), Chart("", "", "", 0), parsim.Pool(workers=1)):
        kind = type(one)
        for name in (name for name in dir(one) if not name.startswith("_")):
            if inspect.isfunction(getattr(kind, name, None)):
                yield from arguments(f"{kind.__name__}.{name}", getattr(one, name))
            else:
                yield f"{kind.__name__}.{name}"


def options():
    for name, command in commands.commands.items():
        yield f"parsim {name}"
        for one in command.params:
            words = f"parsim {name} {one.opts[0] if isinstance(one, click.Option) else one.name}"
            yield from (words, *(f"{words} {one}" for one in getattr(one.type, "choices", ())))


def job_keys(shape=SCHEMA, path="job"):
    """The keys of a scenario, an option and the like are its model's, and are left out."""
    if isinstance(shape, list):
        for one in shape:
            yield from job_keys(one, path)
    elif isinstance(shape, dict) and path not in (
        "job.scenario",
        "job.sweep",
        "job.vary",
        "job.option",
    ):
        for word, part in shape.items():
            if word == "properties":
                for key, inner in part.items():
                    yield from (f"{path}.{key}", *job_keys(inner, f"{path}.{key}"))
            elif word == "enum":
                yield from (f"{path} = {one}" for one in part)
            elif word == "$ref":
                yield from job_keys(SCHEMA["definitions"][part.rpartition("/")[2]], path)
            elif word != "definitions":
                yield from job_keys(part, path)


def surface():
    columns = (f"table {name}: {one}" for name, own in _COLUMNS.items() for one in own)
    return {*python_names(), *options(), *job_keys(), *columns}


def test_it_is_as_listed():
    found = surface()
    listed = set(Path(__file__).with_name("public.txt").read_text().splitlines())
    assert not listed - found, (
        "Users' programs may need these. Keep them, unless users gain by the break. If they do, "
        "put the upgrade step in CHANGELOG.md, and take them out of public.txt."
    )
    assert not found - listed, "Add these to public.txt, if users may rely on them."
