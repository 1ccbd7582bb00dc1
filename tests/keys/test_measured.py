"""Measured times: files as people save them, and faults that name the line and the fix."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from parsim.core.findings import texts
from parsim.errors import Fault
from parsim.keys import measured
from parsim.keys.measured import LONGEST, TimesFile
from parsim.sheets import source

TIMES = (1.5, 2.25, 40.0)
CLEAN = "part,time\na,1.5\nb,2.25\nc,40\n"


def read(content, column="time", name="times.csv", unit=None):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    found = measured.read_measurements("model.service", TimesFile(Path(name), column), unit)
    return found.groups[""], texts(found.findings, "warning") + texts(found.findings, "note")


@pytest.mark.parametrize("column", ["time", " TIME ", None])
@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", " , ", ",\t")),
        *(CLEAN.replace(",", separator).replace(".", ",") for separator in ";\t|"),
        *(CLEAN.replace("\n", end) for end in ("\r", "\r\n", "\r\r\n", "\n\n", ",,\n,,,\n")),
        *(CLEAN.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Saw 3 in March\nOperators,2\n\n" + CLEAN,
        "Time\n" + CLEAN,
        "Saw,\n" + CLEAN,
        "# by stopwatch; in s\n" + CLEAN + "# end\n",
        CLEAN + "Total,43.75\nAverage time:,14.58\nMax,40\n",
        'part,time\na,"1,5"\n"b\nagain","2,25"\nc,"40"',
        "part,time\nMax,1.5\nAnn,2.25\nMax,40",
        "#,time\n#1,1.5\n#2,2.25\n#3,40",
        "part, Time\u00a0\na,1.5\npart,time\nb,2.25\nx,\nc,4e1\n",
        "when,time\n10 May 2024,1.5\n11-May-24,2.25\n2024-05-12 08:00,40",
        "Date,time\n45000.1,1.5\n45000.2,2.25\n45000.3,40",
        "time\n1.5\n2.25\n40",
        "time\n\uff11\uff0e\uff15\n2.25\n40",
        "# time\n1.5\n2.25\n40",
        "time\n1,5\n2,25\n40",
        "Saw 3, 2024\ntime\n1,5\n2,25\n40",
        'time\n"1,5"\n"2,25"\n"40"',
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(content, column):
    assert read(content, column)[0] == TIMES


@pytest.mark.parametrize(
    ("content", "column", "times"),
    [
        ("1.5\n0\n-0\n2", None, (1.5, 0, 0, 2)),
        ("a,1.5\nb,2", None, (1.5, 2)),
        ("id,time\n1,5\n2,75", "time", (5, 75)),
        ("id,time\n1,234.5\n2,345.5", "time", (234.5, 345.5)),
        ("1;2\n5;2\n6;2\n", "2", (2, 2)),
        ("time\n1.5\n2,5", "time", (1.5, 2.5)),
        ("time,remark\n1.5,jam; reset\n2,slow; ok", "time", (1.5, 2)),
        ("part,time\na,1.234\nb,2.345", "time", (1.234, 2.345)),
        ("time\n1\u202f234,5", "time", (1234.5,)),
        ("time\n1.234\n0.987", "time", (1.234, 0.987)),
        ("time\n1,234\n2,5", "time", (1.234, 2.5)),
        ("a;time\n0,5;1,234", "time", (1.234,)),
        ("sep=;\nSaw, 3\n1,5", "saw, 3", (1.5,)),
    ],
)
def test_a_clear_file_needs_no_notes(content, column, times):
    assert repr(read(content, column)) == repr((tuple(map(float, times)), []))


@pytest.mark.parametrize(
    ("content", "column", "times", "words"),
    [
        ("Säge\n1.5".encode("cp1252"), "SÄGE", (1.5,), "Windows-1252"),
        (CLEAN, None, TIMES, "no other has numbers"),
        ("Saw\n" + CLEAN, "time", TIMES, "a title in row 1."),
        (CLEAN + "Total,43.75", "time", TIMES, "footer in row 5."),
        (CLEAN + "Min,1.5\nMax,40", "time", TIMES, "footer in row 5 and 1 more"),
        (CLEAN + "#d,7", "time", TIMES, "comment in row 5"),
        ("a,time\n1,2\n1,\n1,3\n1,\n1", "time", (2, 3), "blank cell in row 3 and 2 more."),
        ("sep=;\na;time\n1,5;2,5\n1,6\n1,7\n1,8", "time", (2.5,), "blank cell in row 3"),
        ("time\n1\ntime\n2", "time", (1, 2), "repeated header in row 3"),
        ("time\n[s]\n2", "time", (2,), "are in seconds"),
        ("1,5\n2,25\n40", None, TIMES, "commas as decimal marks"),
        ("time\n1.234\n2,5", "time", (1234, 2.5), '"1.234" as over a thousand'),
        ('a,time\n0.5,"1,234"', "time", (1234,), "over a thousand"),
    ],
)
def test_what_was_assumed_or_skipped_is_noted(content, column, times, words):
    found, (note,) = read(content, column)
    assert found == times
    assert words in note
    assert "times.csv" in note


@pytest.mark.parametrize(
    ("content", "column", "words"),
    [
        *(
            (f"time\n{text}\n1\n", column, f'row 2, column A ("time"): "{text}" {cause}')
            for column in ("time", None)
            for text, cause in [
                ("n/a", "is not a time"),
                ("#N/A", "is a spreadsheet's error"),
                ("nan", "is not a time"),
                ("inf", "is not a time"),
                ("about 12", "is not a time"),
                ("-2", "is negative"),
                ("2e12", "is over the limit of 1e+12"),
                ("1e999", "is over the limit"),
                ("1:30", "is a clock time"),
                ("1.5 mn", 'has the unit "mn", which is not known'),
                ("1.234", "may have a decimal mark or a thousands separator"),
                ("1,234", "may have a decimal mark or a thousands separator"),
            ]
        ),
        ("sep=;\r\rtime\r1\r1_0", "time", 'row 4, column A ("time"): "1_0"'),
        ("time\n" + "1\n" * 99 + "\x1b[2J", "time", r'"\u001b[2J"'),
        ('a,time\nx,"1,234"', "time", "a fourth decimal"),
        ("time\n1.5 min\n2", "time", "has no unit, and an earlier time is in minutes"),
        ("a;time\n1,5;2,5\n1,6\n1,7\n1,8", "time", 'Did you mean "a;time"?'),
        ("Date;Time, s\n" + "Jan 5, 2024;27.4\n" * 3, "time", "add the first line sep=;"),
        ("1001,41\n1002,45\n1003,39", None, "two columns of numbers, or one with decimal commas"),
        ("Zeit, s\n1,5\n2,5", "Zeit", "two columns of numbers, or one with decimal commas"),
        ("part,time\na,1,5\nb,2,5", "time", "row 2 and 1 more: a cell has no heading"),
        ("time,\n1,5,\n2,5,", "time", "one with decimal commas"),
        (CLEAN + "Total\n,43.75", "time", 'row 5: "Total" may start a footer'),
        ('time,remark\n1,"\n2,"\n3,', "time", "row 2: a quote"),
        (CLEAN + "Subtotal,43.75\nd,2", "time", 'row 5: "Subtotal" may start a footer'),
        ("time\n1\n2\n3\n4\n5.5\n15.5", "time", "row 7: its time is the sum"),
        ("time\n1\n2\nTotal\n3", "time", 'row 4: "Total"'),
        (CLEAN, "tme", 'Did you mean "time"?'),
        (CLEAN, "drill", 'Choose from: "part", "time".'),
        ("1\n2", "time", "Add a header row"),
        ("time,Time \n1,2", "time", "has both column A"),
        ("part,saw,drill\na,1,2", None, 'one of: "saw" and "drill".'),
        ("lot,time\n1,1:30", None, 'one of: "lot" and "time".'),
        (",".join(f"saw {n}" for n in range(99)) + "\n" + "1," * 99, None, "more."),
        ("1.5,2.5\n1.5,2.5", None, "Add a header row"),
        ("time\n0\n0.0", "time", "only zeros"),
        ("time\n", None, "no values"),
        ("a,time\n1,\n", "time", "no values"),
        (" \n\n", None, "is empty"),
        (b"PK\x03\x04", None, "is damaged"),
        (b"\x89PNG\0\0", None, "not a text file"),
    ],
)
def test_a_fault_names_the_file_the_place_and_the_cause(content, column, words):
    with pytest.raises(Fault) as caught:
        read(content, column)
    assert caught.value.key == "model.service"
    assert words in caught.value.message
    assert "times.csv" in caught.value.message
    assert len(caught.value.message) < 300


def test_only_a_plain_file_is_opened():
    os.mkfifo("pipe")
    Path("times.xlsx").touch()
    with Path("big").open("wb") as file:
        file.truncate(source.FILE_BYTES + 1)
    for name, words in {
        "pipe": "a pipe",
        ".": "a directory",
        "absent": "No such file",
        "a\0b": "Not a valid path",
        "times.xlsx": "as CSV",
        "big": "limit of 64 MB",
    }.items():
        with pytest.raises(Fault, match=words):
            measured.read_measurements("model.service", TimesFile(Path(name)), None)


def test_the_number_of_values_is_limited(monkeypatch):
    monkeypatch.setattr("parsim.keys.measured.VALUES", 3)
    assert read(CLEAN + "Total,43.75")[0] == TIMES
    with pytest.raises(Fault, match="limit of 3 values"):
        read(CLEAN + "d,1")


def test_only_values_count_towards_the_limit_in_a_long_file(monkeypatch):
    monkeypatch.setattr("parsim.keys.measured.VALUES", 3)
    for filler in ("part,time\n", "# checked,1\n", "d,\n", "\n"):
        assert read(CLEAN + 200 * filler)[0] == TIMES
    with pytest.raises(Fault, match="limit of 3 values"):
        read(CLEAN + 200 * "d,1\n")


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*'\n\n\n,,;\t"#.-: 015', "234", "time", "Total", "Max", "sep="])),
    st.sampled_from(["time", "1", "", None]),
)
def test_any_file_is_read_or_refused_cleanly(pieces, column):
    try:
        times, _ = read("".join(pieces), column)
    except Fault:
        return
    assert 0 <= min(times) <= max(times) <= LONGEST


def test_reading_imports_no_array_library():
    code = "import sys, parsim.keys.measured; assert not {'numpy', 'pyarrow'} & {*sys.modules}"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    "content",
    [
        "time (s)\n90\n135\n2400",
        "part,Time [h]\na,0.025\nb,0.0375\nc,40 min",
        "part,time_s\na,90\nb,135\nc,2400",
        "part,time\n,(sec)\na,90\nb,135\nc,2400",
        "time,unit\n90,s\n135,sec\n2400,s",
        "time\n1,5 min\n2 min 15 s\n40",
        "time\n0:01:30\n2:15.0\n0:40:00",
        "time,unit\n90,s\n2.25,min\n2400,s",
        "time,operator,unit\n90,Ann,s\n135,Bob,s\n2400,Ann,s",
        "time (mm:ss)\n1:30\n02:15\n40:00",
    ],
)
@pytest.mark.parametrize("column", ["time", None])
def test_times_are_converted_to_the_jobs_unit(content, column):
    assert read(content, column, unit="minute")[0] == pytest.approx(TIMES, rel=1e-15)


@pytest.mark.parametrize(
    "content",
    [
        "Times in seconds\n\ntime\n60\n90",
        "part,time\na,60\nb,90\nall in seconds",
        *(f"{heading}\n60\n90" for heading in ("time (m)", "drill day", "saw_s", "Dauer Std")),
    ],
)
def test_bare_times_that_may_be_in_another_unit_need_it_said(content):
    with pytest.raises(Fault, match="add unit="):
        read(content, None, unit="minute")
    found = measured.read_measurements("key", TimesFile(Path("times.csv"), unit="second"), "minute")
    assert (found.groups[""], texts(found.findings, "warning")) == ((1, 1.5), [])


def test_bare_times_beside_others_with_a_unit_get_a_warning():
    times, (warning,) = read("time\n50\n4200 s", unit="minute")
    assert times == (50, 70)
    assert 'took the bare numbers under "time" as minutes' in warning


def test_a_column_of_units_that_is_named_for_another_is_left_to_that():
    content = "cycle,repair,operator,repair unit\n1,2,Ann,h"
    assert read(content.replace("cycle", "cycle (min)"), "cycle", unit="minute")[0] == (1,)
    with pytest.raises(Fault, match="add unit="):
        read(content, "cycle", unit="minute")
    assert read(content, "repair", unit="minute")[0] == (120,)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("parts/h\n50\n60", "is headed as rates"),
        ("output per hour\n50\n60", "is headed as rates"),
        ("part,time\n1,slow\n2,fast\n3,slow", "has no column of times"),
        ("time,unit\n50,s\n1,m", 'has "m" beside it, which is not a unit'),
    ],
)
def test_numbers_that_are_not_the_times_are_refused(content, words):
    with pytest.raises(Fault, match=words):
        read(content, None, unit="minute")


def test_a_letter_in_a_name_is_not_a_unit():
    assert read("machine d\n2", None, unit="minute") == ((2,), [])


@pytest.mark.parametrize("content", ["time (s),unit\n1,s\n2,min", "time (s)\nmin\n1"])
def test_a_time_with_two_units_is_refused(content):
    with pytest.raises(Fault, match=r"not its heading's|has two units"):
        read(content, unit="minute")


LOG = "Station,Shift,Time\nCut,day,2\nCut and weld,day,6\ncut,night,3\nCut and weld,night,7\n"


@pytest.mark.parametrize(
    ("where", "times"),
    [
        ("Station=Cut", (2, 3)),
        ("station == 'cut and weld'", (6, 7)),
        ("station=Cut and weld and shift!=day", (7,)),
        ("shift=night AND all", (3, 7)),
        ("all and time!=2.0", (6, 3, 7)),
        ("all", (2, 6, 3, 7)),
    ],
)
def test_where_chooses_rows(where, times):
    Path("log.csv").write_text(LOG, encoding="utf-8")
    source = TimesFile(Path("log.csv"), where=where)
    assert measured.read_measurements("key", source, None).groups[""] == times


@pytest.mark.parametrize(
    ("content", "where", "words"),
    [
        (LOG, None, "where='Station=Cut', or pool them with where=all"),
        (LOG * 2, "shift=day", "or pool them"),
        (LOG, "Station=Pack", 'has no "pack" to choose rows by. It has "Cut"'),
        (LOG, "all and shift!=nigth", 'has no "nigth"'),
        (LOG + "Pack,day,1", "Station!=Pack", "or pool them"),
        (LOG, "Staton=Cut", 'Did you mean "Station"?'),
        ("Platz,Time\nWeld,41\n,42\nCut,20\n,21", "Platz=Weld", "is in no group"),
        (LOG, "Cut", "does not choose rows"),
        (LOG + ",day,8", "Station=Cut", 'row 6, column A ("Station"): is empty'),
    ],
)
def test_rows_that_are_not_clearly_chosen_are_refused(content, where, words):
    Path("log.csv").write_text(content, encoding="utf-8")
    with pytest.raises(Fault) as caught:
        measured.read_measurements("key", TimesFile(Path("log.csv"), where=where), None)
    assert words in caught.value.message
