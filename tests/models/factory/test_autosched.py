"""AutoSched's files become the factory that they describe, however they were saved."""

import re
from pathlib import Path

import pytest

from parsim.kernels.random.distributions import constant, exponential
from parsim.keys.families import FORMS
from parsim.models.factory.autosched import read_data
from parsim.models.plant.spec import (
    Batch,
    Changeover,
    Group,
    InitialLot,
    Move,
    PlantSpec,
    Product,
    QueueLimit,
    Release,
    Rework,
    Setup,
    Step,
    Stop,
)
from tests.support.autosched_fab import FILES, read, with_cells, with_text, write
from tests.support.findings import codes, text_of

uniform = FORMS["uniform"]["low", "high"]

BREAK = Stop(True, "calendar", exponential(1 / 8), exponential(4), exponential(1 / 4))
WORN = Stop(False, "wafers", constant(2000), constant(1 / 8), constant(1900), True)
MONTHLY = Stop(False, "calendar", constant(30), uniform(7 / 16, 9 / 16), constant(27.5), True)
GROUPS = (
    Group("Oven", 2, "Hot", "Fab", load_time=1 / 960, unload_time=1 / 480, stops=(BREAK,)),
    Group(
        "Implant",
        3,
        "Hot",
        "Fab",
        ("priority", "setup"),
        "plain_cr",
        wake="least_setup",
        changeovers=(
            Changeover("boron", "arsenic", constant(1 / 16)),
            Changeover(None, "boron", constant(1 / 8)),
        ),
        min_runs=(("boron", 7), ("arsenic", 3)),
        stops=(WORN, BREAK, MONTHLY),
    ),
    Group("Litho", 4, "Photo", "Bay", ("priority", "setup")),
)
MASK = Setup("mask", always=True, time=constant(1 / 64), ranked=False)
ROUTE_A = (
    Step(
        0, uniform(0.25, 0.5), "batch", "10", None, Batch(50, 75, True), limit=QueueLimit(2, 1 / 16)
    ),
    Step(2, constant(1 / 32), "lot", "20", setup=MASK, dedicates=3),
    Step(1, constant(1 / 128), "wafer", "30", 1 / 256, setup=Setup("boron"), sampled=0.5),
    Step(2, exponential(8), "lot", "40", rework=Rework(0.125, 1)),
)
ROUTE_B = (
    Step(1, constant(0.25), "lot", "1", 1 / 8, setup=Setup("arsenic")),
    Step(2, constant(1 / 16), "lot", "2"),
)
FAB = PlantSpec(
    GROUPS,
    (Product("A", ROUTE_A), Product("B", ROUTE_B)),
    (
        Release("Lot_A", 0, constant(0.5), (), 0.25, 2000, 2, 25, 10, constant(20.5)),
        Release("Lot_B", 1, times=(2.5, 14), wafers=20, priority=10, dues=(-0.5, 2)),
        Release("Hot_B", 1, exponential(1 / 4), start=1, wafers=20, priority=20),
    ),
    (InitialLot(0, 2, 25, 10, 3.125), InitialLot(1, 1, 5, 20, -1)),
    (Move("Fab", "Bay", uniform(1 / 32, 1 / 16)), Move("Bay", "Fab", constant(1 / 32))),
    unit="days",
)


def test_each_feature_is_read():
    data = read()
    assert data.factory == FAB
    assert codes(data) == ["data_reports_unread"]
    assert set(data.inputs) == set(FILES)


def test_equal_distributions_are_one_object():
    factory = read().factory
    assert factory.products[0].route[1].time is factory.moves[1].time


def test_files_count_by_their_content():
    plain = read().inputs
    changed = read(with_cells("tool.txt", 2, STNQTY="3")).inputs
    assert [name for name in plain if plain[name] != changed[name]] == ["tool.txt"]


def each_cell(change, separator="\t"):
    return lambda text: "".join(
        separator.join(map(change, line.split("\t"))) + "\n" for line in text.splitlines()
    )


def replacing(pattern, new):
    return lambda text: re.sub(pattern, new, text)


def below_the_header(change):
    return lambda text: text if text.startswith("SIM") else change(*text.split("\n", 1))


DATE = r"(\d\d)/(\d\d)/21 (\d\d):00:00"
SAVED = {
    "crlf": replacing("\n", "\r\n"),
    "cr": replacing("\n", "\r"),
    "trailing tabs and blank rows": replacing("\n", "\t\t\t\n\t\t\n"),
    "quotes": each_cell('"{}"'.format),
    "spaces": each_cell(" {}\xa0".format),
    "commas": each_cell(str, ","),
    "semicolons, decimal commas": each_cell(
        lambda cell: f'"{cell}"' if ";" in cell else re.sub(r"(\d)\.", r"\1,", cell), ";"
    ),
    "decimal commas": replacing(r"(\d)\.", r"\1,"),
    "whole numbers with a point": replacing(r"\t(\d+)(?=[\t\n])", r"\t\1.0"),
    "percent signs": replacing(r"\t12\.5\t", "\t12.5%\t"),
    "short dates": replacing(DATE, lambda m: "{}/{}/2021 {}:00".format(*map(int, m.groups()))),
    "dates with no time": replacing(" 00:00:00", ""),
    "iso dates": replacing(DATE, r"2021-\1-\2T\3:00:00.000"),
    "am and pm": replacing(
        DATE, lambda m: f"{m[1]}/{m[2]}/21 {int(m[3]) % 12 or 12}:00 {'AP'[int(m[3]) > 11]}M"
    ),
    "words in capitals": replacing(
        r"\t(per_\w+|min|hr|r(ank|ule)_\w+|yes)\b", lambda m: m[0].upper()
    ),
    "small headers": below_the_header(lambda head, rest: f"{head.lower()}\n{rest}"),
    "a title": below_the_header(lambda head, rest: f"My fab, 2021\n\n{head}\n{rest}"),
    "comments": below_the_header(lambda head, rest: f"~a\tb\tc\n{head}\n~x\t1\n{rest}{head}\n"),
}


def assert_is_the_fab(data):
    assert (data.factory, codes(data, "warning")) == (FAB, [])


@pytest.mark.parametrize("how", SAVED)
def test_files_that_were_saved_again_read_the_same(how):
    files = {name: SAVED[how](text) for name, text in FILES.items()}
    assert files != FILES
    assert_is_the_fab(read(files))


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-8-sig"])
def test_any_usual_encoding_is_read(encoding):
    assert_is_the_fab(read(encoding=encoding))


def test_the_case_of_file_names_does_not_count():
    assert_is_the_fab(read({name.swapcase(): text for name, text in FILES.items()}))


def test_without_options_the_usual_files_count_and_time_starts_with_the_lots():
    files = FILES | {"options.def": None, "tool.txt": None, "tool.txt.1l": FILES["tool.txt"]}
    assert read(files)[:2] == (FAB, ())
    late = read(files | {"WIP.txt": None})
    assert late.factory.releases[0].start == 0
    assert "WIP.txt" in text_of(late, "data_files_absent")


def test_options_move_time_0_and_switch_things_off():
    files = with_text("options.def", "03/01/21", "02/27/21")
    files = with_text("options.def", "|WIP", "|~WIP", files)
    files = with_text("options.def", "FROMTO", "~FROMTO", files)
    data = read(with_text("options.def", "(Y/N)|Y", "(Y/N)|N", files))
    assert data.factory.releases[0].start == 2.25
    assert data.factory.initial == data.factory.moves == ()
    assert not codes(data, "warning")
    assert [group.stops for group in data.factory.groups] == [(), (), ()]


def test_a_list_of_lots_that_is_missing_gives_way_to_the_periodic_orders():
    files = with_text("options.def", "order.txt\n|file|~", "~order.txt\n|file|")
    data = read(files)
    assert (data.factory, codes(data, "warning")) == (FAB, ["data_orders_replaced"])
    warning = text_of(data, "data_orders_replaced")
    assert re.match(r'"options.def", row 7: "order_old.txt" is not .* order.txt instead', warning)
    listed = read(files | {"order_old.txt": "LOT\tPART\tPIECES\nOne\tA\t3\n"})
    assert not codes(listed, "warning")
    assert listed.factory.releases == (Release("One", 0, times=(0,), wafers=3),)


def test_a_data_set_is_found_below_the_folder():
    write(folder="release/fab/model.asd")
    write(folder="release/__MACOSX/fab")
    data = read_data("model.data", Path("release"))
    assert data.factory == FAB
    assert '"fab/model.asd"' in text_of(data, "data_in_subfolder")


def test_single_lots_merge_by_kind_in_the_order_of_time():
    rows = ["LOT\tPART\tPRIOR\tPIECES\tSTART\tDUE\tRPT#"]
    for i in range(3000):
        day = 28 - i % 28
        dates = f"03/{day:02}/21\t04/{day:02}/21 {i % 2 * 12}:00"
        rows.append(f"Lot_{i}\t{'AB'[i % 2]}\t{20 if i % 3 == 0 else 10}\t25\t{dates}\t1")
    releases = read(FILES | {"order.txt": "\n".join(rows)}).factory.releases
    assert [(r.product, r.priority, len(r.times), set(r.dues)) for r in releases] == [
        (0, 20, 500, {31}),
        (1, 10, 1000, {31.5}),
        (0, 10, 1000, {31}),
        (1, 20, 500, {31.5}),
    ]
    assert releases[0].times == tuple(sorted(27 - i % 28 for i in range(0, 3000, 6)))
    assert len({release.name for release in releases}) == 4


def test_products_on_one_route_share_its_batches():
    a, _, c = read(with_cells("part.txt", 4, PART="C", ROUTEFILE="route_a.txt")).factory.products
    assert a.route == c.route
    assert a.route[0].batch.family


def test_routes_are_found_in_the_files_that_the_options_list():
    assert_is_the_fab(read(FILES | {"part.txt": "PART\tROUTE\nA\tr_a\nB\tr_b\n"}))


def test_batches_may_be_in_lots_and_tools_listed_one_by_one():
    files = with_cells("tool.txt", 3, with_cells("tool.txt", 2, BATCHPER="lot"), STN="Oven_3")
    data = read(files)
    factory, warnings = data.factory, codes(data, "warning")
    assert factory.products[0].route[0].batch == Batch(50, 75, in_wafers=False)
    assert (factory.groups[0].machines, warnings) == (3, [])
