"""`table = "line.csv"`: a sheet with a row for each station or machine, read as a line's keys.

`layout` finds its columns and rows, by `headings`. `shifts` and `mix` read the sheets beside it.
Most other files turn some columns into lists, and `combine` applies the job's own keys to those.
"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import values
from parsim.models.line.keys.entries import lists_entries
from parsim.models.line.settings import LineForm
from parsim.models.line.sheet import combine, counts, extras, findings, products
from parsim.models.line.sheet.book import Book
from parsim.models.line.sheet.feeds import check_sides, read_feeds
from parsim.models.line.sheet.headings import slot
from parsim.models.line.sheet.layout import Groups, StationTable
from parsim.models.line.sheet.names import group_rows
from parsim.models.line.sheet.sections import Section, read_sections
from parsim.models.line.sheet.stops import planned_stops
from parsim.models.line.sheet.times import RowTimes
from parsim.models.line.sheet.words import plant_words
from parsim.models.line.spec import entry_count
from parsim.models.plant.units import has_shifts
from parsim.sheets.column import Choices

_MISSING = {
    "service": "service, cycle time or process time. Add one, or name it in columns.",
    "buffer": "buffer. Add one, name it in columns, or add a key such as buffer = 5 to [model].",
    "uptime": "MTBF, uptime or availability. Add one, or name it in columns.",
    "repair": "repair or MTTR. Add one, or name it in columns.",
}


def read_stations(
    paths: Mapping[str, Path],
    choices: Choices,
    own: Mapping[str, Any],
    form: LineForm,
    overridden: Callable[[str], bool],
) -> tuple[dict[str, Any], Book]:
    """Return a `[model]` with lists in place of its tables, and those for their findings.

    `paths` are by their keys. The model's `own` keys fill in for columns, complete them or scale
    them. A key `overridden` by --set replaces its column.
    """
    book = Book(paths, choices, own, form)
    table, own = book.stations, book.rest
    named = group_rows(table)
    parallel, given = len(named) < len(table.body), own.get("stations")
    if (
        not table.names
        and isinstance(given, list)
        and len({*map(str, given)}) == len(named) == len(given)
    ):
        named = dict(zip(map(str, given), named.values(), strict=True))
    for key, value in own.items():
        if not combine.builds_on(form, key, value):
            _replace_columns(table, key, overridden(f"model.{key}"), parallel=parallel)
    sections = read_sections(table, named)
    feeds = read_feeds(table, named, sections, own)
    names, groups = [*feeds], [named[name] for name in feeds]
    for key, value in own.items():
        _check_length(book, key, value, len(groups), moved=names != [*named])
    lists: dict[str, Any] = {"stations": names if table.names or names != [*named] else len(names)}
    lists |= _lists(book, names, groups, RowTimes(table, paths["table"].parent), parallel=parallel)
    if any(feeds.values()):
        lists["feeds"] = [*feeds.values()][:-1]
    if loops := _loops(table, sections, own, names):
        lists["pallets"], own = loops, {k: v for k, v in own.items() if k != "pallets"}
    lists |= plant_words(table, names, groups, sections)
    if has_shifts([lists, own]):  # Its rates are of calendar time, unlike the table's.
        lists.pop("per", None)
    _check_complete(table, own, lists, len(groups))
    check_sides(table, names, lists | own)
    book.check()
    return {"kind": "line"} | combine.Combiner(form, lists, names, overridden).model(own), book


def _lists(
    book: Book, names: list[str], groups: Groups, times: RowTimes, *, parallel: bool
) -> dict[str, Any]:
    """Return the keys that the columns give, and those of the sheets beside them."""
    table = book.stations
    timed = _time_lists(table, groups, times, book.rest.get("uptime", "inf"))
    lists: dict[str, Any] = {k: timed[k] for k in ("service", "uptime", "repair") if k in timed}
    if "buffer" in table.read:
        lists["buffer"] = counts.buffers(table, groups)
    if "machines" in table.read or parallel:
        lists["machines"] = counts.machines(table, groups)
    for key in table.extras:
        if key in table.read and key != "feeds":
            lists[key] = extras.read_extra(table, key, groups, times)
    lists |= _breakdowns(table, timed, len(groups)) | planned_stops(table, groups, times)
    lists |= extras.rework(table, names, groups, times)
    lists |= extras.operators(table, groups, book.rest.get("crews"))
    times.finish()
    if book.products:
        lists["products"] = products.with_times(table, book.products, timed, names)
        if book.mix and "share" in book.products[0] and "changeover" in lists and book.products[1:]:
            book.mix.add(findings.mix_without_runs())
    return lists | book.shift_keys(groups)


def _check_complete(
    table: StationTable, own: Mapping[str, Any], lists: Mapping[str, Any], stations: int
) -> None:
    given = {*lists, *map(table.form.subject, own)}
    unshared = any(lists.get("rework", ())) and "share" not in table.kinds("rework")
    if unshared and not own.keys() & {"rework", "station"}:
        fix = "Add one, for the share of parts that are reworked."
        table.problem(table.header.start, "", f"no column is headed rework %. {fix}")
    failing = "uptime" in lists or "repair" in lists
    timed = table.kinds("service") or table.lacks_products
    needed = {"service": not timed, "buffer": stations > 1, "uptime": failing, "repair": failing}
    for key, fix in _MISSING.items():
        if needed[key] and key not in given:
            table.problem(table.header.start, "", f"no column is headed {fix}")


def _check_length(book: Book, key: str, value: Any, stations: int, *, moved: bool) -> None:
    """Refuse a key of the `[model]` that is for other stations than the table has, in its order."""
    form, name = book.stations.form, book.stations.sheet.name
    per = form.per.get(key, "line")
    if per == "line" or not (lists_entries(form.keys[key].value, value) or key == "stations"):
        return
    count = entry_count(per, stations)
    if (len(value) if isinstance(value, list) else value) != count:
        book.check()
        cause = f"is {shown(value)}, but {name} has {stations:,} stations."
        raise Fault(f"model.{key}", f"{cause} Give a list of {count:,}, or one value for all.")
    if moved:
        book.check()
        cause = f"is a list, but the stations of {name} are not listed in the line's order."
        raise Fault(f"model.{key}", f"{cause} Give it as a column, or in [model.station.NAME].")


def _time_lists(
    table: StationTable, groups: Groups, times: RowTimes, own_uptime: Any
) -> dict[str, list[Any]]:
    """Return each station's service, uptime and repair, as far as the table gives them."""
    uptimes = own_uptime if isinstance(own_uptime, list) else [own_uptime] * len(groups)
    each = zip(uptimes, groups, strict=True)
    failing = {i for uptime, rows in each if not values.is_infinite(uptime) for i in rows}
    lists = {}
    for key, entries in times.read(failing).items():
        firsts = (entries[rows[0]] for rows in groups)
        lists[key] = [entry.given if entry else None for entry in firsts]
        for rows in groups:
            if len({entry.time for i in rows if (entry := entries[i])}) > 1:
                message = (
                    f"the {key} differs among this station's rows, and parallel machines have to "
                    "be alike. Give them all their mean. If a job visits each in turn, make the "
                    'column that names them "station", in columns.'
                )
                table.problem(table.body[rows[0]][0], "", message)
        if key.startswith("service") and all(entries):
            means = [entry.mean for entry in entries if entry]
            table.check_no_sum([row for row, _ in table.body], means, fewest=3, last=1)
    return lists


def _breakdowns(table: StationTable, timed: Mapping[str, Any], stations: int) -> dict[str, Any]:
    """Return the kinds of failure that have names, each from a pair of columns."""
    stops: list[list[dict[str, Any]]] = [[] for _ in range(stations)]
    for name, column in (table.kinds("repair") | table.kinds("uptime")).items():
        pair = [timed.get(slot(key, name)) for key in ("uptime", "repair")]
        if not pair[0] or not pair[1]:
            table.ask(column, f'needs a column "{name} {"MTTR" if pair[0] else "MTBF"}" beside it.')
            continue
        for own, uptime, repair in zip(stops, pair[0], pair[1], strict=True):
            if not values.is_infinite(uptime):
                own.append({"name": name, "uptime": uptime, "repair": repair})
    return {"breakdowns": stops} if any(stops) else {}


def _loops(
    table: StationTable, sections: list[Section], own: Mapping[str, Any], names: list[str]
) -> Any:
    """Return the `pallets` of a line whose sections have some, as the job completes them."""
    if not (loops := [section.loop for section in sections if section.loop]):
        return None
    found = combine.pallets(loops, own["pallets"], names) if "pallets" in own else loops
    left = found if isinstance(found, list) else [found]
    for section in sections:
        if section.loop and "count" not in section.loop and section.loop in left:
            table.problem(
                section.row,
                "",
                'may be a loop of pallets. Add their number, as "(60 pallets)" or in the job as '
                "pallets = { count = 60 }. If they never run short, give pallets = inf.",
                section.text,
            )
    return left[0] if len(left) == 1 else left


def _replace_columns(table: StationTable, key: str, overridden: bool, *, parallel: bool) -> None:
    """Drop the columns that a key of the `[model]` replaces. Only `--set` may replace any."""
    subject = table.form.subject(key)
    names = [name for name, column in table.read.items() if table.gives(column) == subject]
    places = [str(table.read[name]) for name in names]
    if (subject == "stations" and table.names) or (subject == "machines" and parallel):
        places.append("its names")
    if places and not overridden:
        fix = 'Remove the key, or map that heading to "ignore" in columns.'
        raise Fault(f"model.{key}", f"is also given by {table.sheet.name}, {places[0]}. {fix}")
    if places:
        table.add(findings.column_replaced(key=key, replaced=places[0]))
    if subject == "repair" and "availability" in table.read and "uptime" not in table.read:
        if not places:
            table.ask(table.read["availability"], "needs a column headed MTTR, and not a key.")
        return  # The uptimes are worked out from the table's own repairs.
    for name in names:
        del table.read[name]
