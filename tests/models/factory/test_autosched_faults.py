"""What is wrong in a data set is an error with a place, and what is left out is a warning."""

import contextlib
import math
import random
import re
import tomllib
from pathlib import Path

import pytest

from parsim.core.findings import texts
from parsim.errors import Fault
from parsim.job.reader import read_job
from parsim.models.factory.autosched import read_data
from parsim.sheets.column import Choices
from tests.support.autosched_fab import FILES, read, with_cells, with_text, write

A, B = "route_a.txt", "route_b.txt"
AGAIN = {"CALNAME": "Worn", "CALTYPE": "pm", "RESTYPE": "stnfam", "RESNAME": "Implant"}


@pytest.fixture(scope="module")
def unchanged(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("unchanged")):
        return read().factory


def fault_of(files):
    with pytest.raises(Fault) as caught:
        read(files)
    assert caught.value.key == "model.data"
    return caught.value.message


@pytest.mark.parametrize(
    ("name", "line", "cells", "words"),
    [
        ("tool.txt", 2, {"STNQTY": "0"}, "STNQTY 0 is too small"),
        ("tool.txt", 2, {"STNQTY": "2.5"}, "STNQTY 2.5 is not a whole number"),
        ("tool.txt", 2, {"LTUNITS": ""}, "LTUNITS is empty"),
        ("tool.txt", 2, {"STNFAM": ""}, "STNFAM is empty"),
        ("tool.txt", 2, {"STNFAM": "a\x1b"}, 'STNFAM "a\\u001b" has a line break or a control'),
        (
            "tool.txt",
            8,
            {"STNFAM": "Oven", "STNQTY": "1"},
            'STNFAM "Oven" has its STNQTY in row 2',
        ),
        ("tool.txt", 4, {"SETUPGRP": "Gaz"}, 'SETUPGRP "Gaz" is not in setupgrp.txt. Did you'),
        ("part.txt", 3, {"PART": "A"}, 'PART "A" is there twice'),
        ("part.txt", 3, {"ROUTEFILE": "b.txt"}, 'ROUTEFILE "b.txt" is not in the folder'),
        ("part.txt", 3, {"ROUTE": "r_a"}, 'ROUTE "r_a" is not a route in "route_b.txt"'),
        (A, 2, {"STNFAM": "oven"}, 'STNFAM "oven" is not in tool.txt. Did you mean Oven?'),
        (A, 2, {"PTIME": "nan"}, 'PTIME "nan" is not a number'),
        (A, 2, {"PTIME": "1e999"}, 'PTIME "1e999" is not a number'),
        (A, 2, {"PTIME": "-9"}, "PTIME -9.0 is negative"),
        (B, 3, {"PTIME": "5 min"}, 'PTIME "5 min" is not a number'),
        (A, 2, {"PTIME2": "12"}, "PTIME2 12 is over PTIME, 9"),
        (A, 2, {"PDIST": "weibull"}, 'PDIST "weibull" is not modelled'),
        (A, 2, {"PTUNITS": "m"}, 'PTUNITS "m" is not a unit of time'),
        (A, 2, {"PTPER": "each"}, 'PTPER "each" is not known'),
        (A, 2, {"BATCHMN": "", "BATCHMX": ""}, "BATCHMX is empty"),
        (A, 2, {"BATCHMN": "100"}, "BATCHMN 100 is above BATCHMX"),
        (A, 2, {"STEP_CQT": "10"}, 'STEP_CQT "10" is not after this step'),
        (A, 3, {"STEP": "010"}, 'STEP "010" is in row 2 too'),
        (A, 3, {"FORSTEP": "30"}, 'FORSTEP "30" is at another STNFAM'),
        (A, 3, {"FORSTEP": "20"}, 'FORSTEP "20" is not after this step'),
        (A, 3, {"SVESTN": "ja"}, 'SVESTN "ja" is not known'),
        (A, 4, {"StepPercent": "101"}, "StepPercent 101 is out of range"),
        (A, 5, {"REWORK": "100"}, "REWORK is 100 percent"),
        (A, 5, {"RWKSTEP": "25"}, 'RWKSTEP "25" is not in the route'),
        ("order.txt", 2, {"PIECES": "76"}, "PIECES 76 is over the BATCHMX"),
        ("order.txt", 2, {"PRIOR": "3e9"}, "PRIOR 3000000000 is over the limit"),
        ("order.txt", 2, {"REPEAT": "0"}, "REPEAT 0.0 is zero"),
        ("order.txt", 2, {"REPEAT": ""}, "REPEAT is empty"),
        ("order.txt", 2, {"RPT#": "2.000"}, 'RPT# "2.000" may have a decimal mark or a thousands'),
        ("order.txt", 2, {"START": "02/01/21"}, 'START "02/01/21" is before SIM_START'),
        ("order.txt", 2, {"DUE": "03/01/21"}, 'DUE "03/01/21" is before START'),
        ("order.txt", 2, {"DUE": "21/03/21"}, 'DUE "21/03/21" is not a date'),
        ("order.txt", 2, {"DUE": "03/21/21 6:00 +9"}, 'DUE "03/21/21 6:00 +9" is not a date'),
        ("order.txt", 2, {"DUE": "44276.75"}, 'DUE "44276.75" is not a date'),
        ("order.txt", 2, {"DUE": "04.05.2021"}, 'DUE "04.05.2021" may have its day or its month'),
        ("WIP.txt", 2, {"CURSTEP": "3"}, 'CURSTEP "3" is not in the route'),
        ("WIP.txt", 2, {"LOTSPERRPT": "99999"}, "LOT is past the limit"),
        ("setup.txt", 4, {"NEWSETUP": "boron"}, "STIME is the second time"),
        ("setupgrp.txt", 4, {"SETUP": "boron"}, "MINRUN is the second"),
        ("downcal.txt", 2, {"MTTF": "0"}, "MTTF 0.0 is zero"),
        ("pmcal.txt", 3, {"MTBPM": "1.923"}, "MTBPM 1.923 is not a whole number"),
        ("pmcal.txt", 3, {"PMCALNAME": "Monthly"}, 'PMCALNAME "Monthly" is there twice'),
        ("attach.txt", 2, {"FOAUNITS": "day"}, 'FOAUNITS is "day", but the calendar counts wafers'),
        ("attach.txt", 2, {"CALNAME": "Break"}, 'CALNAME "Break" is not in pmcal.txt'),
        ("attach.txt", 3, {"RESNAME": "Oven"}, 'RESNAME "Oven" is not a STNGRP'),
        ("fromto.txt", 3, {"FROMLOC": "Fab", "TOLOC": "Bay"}, "DTIME is the second time"),
    ],
)
def test_a_bad_cell_is_named(name, line, cells, words):
    column, cause = words.split(" ", 1)
    message = fault_of(with_cells(name, line, **cells))
    assert re.match(rf'"{name}", row {line}, column (\w+ \(")?{column}("\))?: ', message)
    assert f": {cause}" in message


def test_all_the_numbers_and_dates_that_a_file_has_wrong_are_listed():
    files = with_cells(
        "order.txt", 4, with_cells("order.txt", 2, PIECES="x"), DUE="soon", PRIOR="?"
    )
    message = fault_of(files)
    assert "has 3 problems" in message
    assert all(f'"{cell}" is not a' in message for cell in ("x", "soon", "?"))


def test_a_column_of_numbers_that_is_not_known_is_mapped_or_ignored():
    files = with_text(A, "|PTIME2|", "|SPREAD|", with_cells(A, 2, YIELD="98"))
    meanings = {"SPREAD": "PTIME2", "YIELD": "ignore"}
    with pytest.raises(Fault) as caught:
        read_data("model.data", write(files), Choices("model.columns", {"SPREAD": "PTIME2"}))
    assert tomllib.loads(caught.value.message.splitlines()[-1]) == {"columns": meanings}
    job = {"model": {"kind": "factory", "data": "fab", "columns": meanings}}
    with pytest.raises(Fault, match="heads no column"):
        read_data("model.data", Path("fab"), Choices("model.columns", meanings | {"X": "ignore"}))
    job = read_job(job | {"study": {"kind": "replicate", "horizon": 9, "warmup": 0}})
    assert job.scenarios.plant(0).products == read().factory.products
    assert '"route_a.txt": the answer leaves out "YIELD", as you chose.' in job.warnings


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (FILES | {"setup.txt": None}, 'row 10: "setup.txt" is not in the folder'),
        (FILES | {"options.def": None, "part.txt": None}, "has no part.txt"),
        (FILES | {"options.def": ""}, "no active STATION_FILES"),
        (FILES | {"tool.txt": ""}, '"tool.txt" is empty'),
        (FILES | {"tool.txt": "STNFAM\n"}, '"tool.txt" has no tools'),
        (FILES | {"part.txt": "PART\n"}, '"part.txt" has no products'),
        (FILES | dict.fromkeys(["order.txt", "WIP.txt"], "LOT\tPART\tPIECES"), "there are no lots"),
        (FILES | {"tool.txt": b"\x7fELF\0\0\1"}, "is not a text file"),
        (FILES | {"tool.txt": FILES["tool.txt"].encode("utf-16")[:-1]}, "is damaged"),
        (with_text("options.def", "03/01/21", "soon"), "row 1: SIM_START"),
        (with_text("pmcal.txt", "Worn", "Wor\ue879"), "is not in pmcal.txt. Correct it"),
        (with_text(A, "|PTIME|", "|TIME|"), "row 1: there is no column PTIME"),
        (with_text(A, "|PTIME2|", "|PTIME|"), 'row 1, column F ("PTIME"): is there twice'),
        (with_text("fromto.txt", "|min\nBay", "||min\nBay"), "row 2: a cell has no heading"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named(files, words):
    assert words in fault_of(files)


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("nowhere", "is not there"),
        ("sets/one/tool.txt", "is a file"),
        ("empty", "has no options.def, part.txt or tool.txt"),
        ("sets", 'holds 2 data sets. Add one of these folders to the path: "one", "two/x.asd".'),
    ],
)
def test_a_bad_folder_is_named(path, words):
    write(folder="sets/one"), write(folder="sets/two/x.asd"), write({}, "empty")
    with pytest.raises(Fault, match=words):
        read_data("model.data", Path(path))


@pytest.mark.parametrize(
    ("name", "line", "cells", "words", "same"),
    [
        ("tool.txt", 2, {"RULE": "rule_SSU"}, 'RULE "rule_SSU" is not modelled', True),
        ("tool.txt", 3, {"FWLRANK": "rank_X"}, 'FWLRANK "rank_X" is not modelled', True),
        ("tool.txt", 6, {"FWLRANK": "rank_CR;rank_EDD"}, "would only break ties", True),
        ("tool.txt", 2, {"WAKERESRANK": "wake_X"}, 'WAKERESRANK "wake_X"', True),
        ("tool.txt", 2, {"BATCHCRITF": "crit_X"}, 'BATCHCRITF "crit_X"', True),
        ("tool.txt", 2, {"BATCHPER": ""}, "taken as wafers", True),
        ("tool.txt", 2, {"PRERULERWL": "yes"}, 'PRERULERWL "yes"', True),
        ("tool.txt", 2, {"STNFAMSTEP_ACTLIST": "Mine"}, 'ACTLIST "Mine"', True),
        ("tool.txt", 3, {"LTIME": "9"}, "take LTIME from its first row", True),
        ("tool.txt", 4, {"STNCAP": "3"}, 'STNCAP "3"', True),
        ("tool.txt", 4, {"STNGRP": "HOT"}, '"HOT" and "Hot" differ in case', False),
        ("tool.txt", 4, {"RULE": "rule_FIRST"}, "minimum runs of SETUPGRP are left out", False),
        (A, 2, {"OPER": "Ann"}, '("OPER") is not modelled', True),
        (A, 2, {"PDIST": "normal"}, "normal is read as mean PTIME and sd PTIME2", False),
        (A, 3, {"PTIME2": "5"}, "PTIME2 is left out", True),
        (A, 3, {"WHEN": "often"}, 'WHEN "often"', False),
        (A, 3, {"SVESTN": ""}, "FORSTEP is left out", False),
        (A, 3, {"REWORK": "5", "RWKSTEP": "40"}, "the rework is left out", True),
        (A, 3, {"PartInterval": "1"}, "PartInterval is not modelled with per_lot", True),
        (A, 4, {"PartInterval": ""}, "one lot at a time", False),
        (A, 5, {"RWKTYPE": "piece"}, 'RWKTYPE "piece"', True),
        (A, 5, {"STIME": "1", "STUNITS": "hr"}, "STIME is left out", True),
        (B, 3, {"BatchInterval": "1", "BatchIntUnits": "hr"}, "STNCAP is not 2", True),
        (B, 4, {"STEP": "0", "STNFAM": "Litho", "PTIME": "0", "PTPER": "per_lot"}, "lower", False),
        ("order.txt", 2, {"HOTLOT": "yes"}, 'HOTLOT "yes"', True),
        ("WIP.txt", 2, {"START": "03/02/21"}, "at time 0", True),
        ("downcal.txt", 2, {"DOWNCALTYPE": "mttf_by_x"}, 'DOWNCALTYPE "mttf_by_x"', False),
        ("attach.txt", 2, {"CALTYPE": "shift"}, 'CALTYPE "shift"', False),
        ("attach.txt", 2, {"RESTYPE": "oper"}, 'RESTYPE "oper"', False),
        ("attach.txt", 5, AGAIN, "counts once", True),
        ("fromto.txt", 2, {"TOLOC": "Moon"}, 'no group has the STNFAMLOC "Moon"', False),
    ],
)
def test_a_cell_that_is_not_modelled_is_named(name, line, cells, words, same, unchanged):
    factory, findings, _ = read(with_cells(name, line, **cells))
    (warning,) = texts(findings, "warning")
    assert warning.startswith(f'"{name}", row {line}: ')
    assert words in warning
    assert (factory == unchanged) == same


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (with_text("options.def", "|none", "|file|oper.txt"), '"oper.txt" is left out'),
        (with_text("options.def", "DELAYS|N", "DELAYS|Y"), '"SEQ_ADDS_SETUP_DELAYS" is not'),
        (with_text("options.def", "FROMTO_FILES|file|fromto.txt", ""), "fromto.txt is not read"),
        (with_text("options.def", "|attach", "|~attach"), "no tool ever stops"),
        (with_text("options.def", "|order.txt", "|~order.txt"), "none is released"),
        (FILES | {"options.def": None, "oper.txt": "OPER"}, '"oper.txt": with no options.def'),
        (with_text("setup.txt", "CURSETUP", "a|b|1|hr\nCURSETUP"), "row 1: a row above the"),
        (with_cells(A, 5, BATCHMX="50", files=with_cells("tool.txt", 7, BATCHPER="lot")), "dedica"),
        (with_text("order.txt", "|no", "|yes"), "row 2 (and 3 more like it): HOTLOT"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_anything_else_that_is_left_out_is_named_once(files, words):
    (warning,) = texts(read(files).findings, "warning")
    assert words in warning


@pytest.mark.parametrize(
    ("kept", "words"), [(1, 'calendars "Break", "Monthly", "Worn",'), (3, 'calendar "Monthly",')]
)
def test_calendars_that_a_cut_file_leaves_unattached_are_named(kept, words):
    cut = "".join(FILES["attach.txt"].splitlines(keepends=True)[:kept])
    (warning,) = texts(read(FILES | {"attach.txt": cut}).findings, "warning")
    assert warning.startswith(f'"attach.txt": no row attaches the {words}')


def test_too_long_a_list_of_lots_is_refused_at_the_first_row_past_the_limit(monkeypatch):
    for name in ("SCHEDULED", "INITIAL_LOTS", "RELEASES"):
        monkeypatch.setattr(f"parsim.keys.limits.{name}", 1)
    assert 'row 5, column A ("LOT"): is past the limits' in fault_of(FILES)


def assert_sound(factory):
    """Check what spec.py says holds of a factory."""
    times = [move.time for move in factory.moves]
    for group in factory.groups:
        assert group.machines >= 1
        times += [change.time for change in group.changeovers]
        for stop in group.stops:
            assert stop.between.mean > 0
            assert not (stop.breakdown and stop.clock == "wafers")
            times += [stop.between, stop.duration]
    for _, route in factory.products:
        assert route
        for s, step in enumerate(route):
            times.append(step.time)
            assert 0 <= step.group < len(factory.groups)
            assert 0 <= step.sampled <= 1
            assert 1 <= step.batch.least <= step.batch.most if step.batch else step.per != "batch"
            assert not step.rework or (0 < step.rework.share < 1 and step.rework.to <= s)
            assert not step.limit or s < step.limit.until < len(route)
            if step.dedicates is not None:
                later = route[step.dedicates]
                assert (step.dedicates > s, later.group, later.batch) == (True, step.group, None)
    for release in factory.releases:
        assert bool(release.times) != bool(release.interval and release.interval.mean > 0)
        assert [0, *release.times] == sorted([0, *release.times])
        assert len(release.dues) in (0, len(release.times))
        times += [release.due] * bool(release.due)
    for lot in (*factory.releases, *factory.initial):
        batches = [step.batch for step in factory.products[lot.product].route if step.batch]
        assert all(1 <= lot.wafers <= batch.most for batch in batches if batch.in_wafers)
        assert abs(lot.priority) < 2**31
    assert all(lot.step < len(factory.products[lot.product].route) for lot in factory.initial)
    assert all(0 <= time.shift <= time.mean < math.inf for time in times)


ODD = ["", "0", "-1", "1e-300", "1e308", "9" * 5000, "1e12", "1e-12", "0.5", "1,5", '"', "~", "²"]
ODD += ["٣", "%", "..", "/", "\x1b[2J", "\t", "\n", "12/31/9999", "0001-01-01", "none", "normal"]


def damaged(rng):
    files = dict(FILES)
    for name in rng.choices(list(FILES), k=rng.randint(1, 2)):
        rows = [line.split("\t") for line in files[name].split("\n")]
        row, other = rng.choice(rows), rng.choice(rows)
        column = rng.randrange(len(row))
        match rng.randrange(7):
            case 0:
                rows.remove(row)
            case 1:
                rows.insert(rng.randrange(len(rows)), row)
            case 2:
                del row[column:]
            case 3:
                row[column] = other[min(column, len(other) - 1)]
            case 4:
                row[column] = rng.choice(rng.choice(list(FILES.values())).split())
            case _:
                row[column] = rng.choice(ODD)
        files[name] = "\n".join(map("\t".join, rows))
    if rng.random() < 0.1:
        raw = bytearray(files[name].encode("utf-16"))
        raw[rng.randrange(len(raw))] = rng.randrange(256)
        files[name] = bytes(raw)
    return files | {"options.def": None} if rng.random() < 0.2 else files


@pytest.mark.parametrize("cases", [80, pytest.param(10_000, marks=pytest.mark.slow)])
def test_a_damaged_data_set_is_refused_or_makes_a_sound_factory(cases):
    rng, refused = random.Random(1), 0
    for _ in range(cases):
        try:
            factory, findings, _ = read(damaged(rng))
            messages = texts(findings, "warning")
        except Fault as fault:
            refused, messages = refused + 1, [fault.message]
        else:
            assert_sound(factory)
        lines = [line for text in messages for line in text.split("\n")]
        assert all(line.isprintable() and len(line) < 500 for line in lines)
    assert cases / 5 < refused < cases * 4 / 5
