"""A line from a sheet with a row for each station, against the same line written as lists."""

import json
import math
import shutil
from pathlib import Path

import pytest

import parsim
from parsim.job.reader import read_job
from tests.support import ROOT
from tests.support.jobs import write_job
from tests.support.runs import run
from tests.support.workbooks import workbook

STUDY = {"kind": "replicate", "jobs": 50, "warmup": 0, "replications": 2}
LISTS = {
    "stations": ["Säge", "drill", "pack"],
    "service": [1.5, "gamma(mean=2.25, cv=0.2)", 0.75],
    "buffer": [4, 1200],
    "machines": [1, 2, 1],
    "uptime": ["exponential(mean=150)", math.inf, "exponential(mean=480)"],
    "repair": ["exponential(mean=7.5)", 0, "exponential(mean=12)"],
}
HEADER = "station,service,cv,buffer,machines,MTBF,MTTR\n"
ROWS = "Säge,1.5,,4,1,150,7.5\ndrill,2.25,0.2,1200,2,,\npack,0.75,,,1,480,12\n"
TIDY = HEADER + ROWS
SHORT = "station,service,buffer\n"


def job_of(model, unit="minute", **sources):
    return {"time_unit": unit, "model": {"kind": "line", **model}, "study": STUDY, **sources}


def read(content, *overrides, unit="minute", **model):
    Path("line.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_job(job_of({"table": "line.csv", **model}, unit), overrides)


def line_of(**model):
    return read_job(job_of(model)).scenarios[0].line


SAVED = {
    "tidy": TIDY,
    "German": TIDY.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "tabs in UTF-16": TIDY.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "byte-order mark": TIDY.encode("utf-8-sig"),
    "Windows": TIDY.encode("cp1252"),
    "case and spaces": (HEADER.upper() + ROWS).replace(",", " ,\u00a0"),
    "titles": "Line 3, May\nStation,as built\n,,\n" + TIDY.replace("drill", "\n# new\ndrill"),
    "footer": TIDY + "Total,4.5,,1204,4,,\nTakt time,3\nShift,480\n\nNote: by stopwatch, in May\n",
    "margin": "".join(f",,{row},\n" for row in TIDY.splitlines()),
    "repeated header": TIDY.replace("pack", HEADER + "pack"),
    "dashes": TIDY.replace("2,,", "2,-,n/a").replace("0.75,,", "0.75,-,\u2013"),
    "zeros": TIDY.replace("2,,", "2,0,0").replace("0.75,,", "0.75,0,0"),
    "usual names": "Operation,Avg. cycle time,Cycle time CV,Buffer size [pcs],No. of machines,"
    "Mean time between failures,Mean time to repair (MTTR)\n" + ROWS,
    "units in headings": 'No.,Name,"CT\n(s/part)",CV (%),Buffer_after,# machines,MTBF [h],mttr_s\n'
    "1,Säge,90,,4,1,2.5,450\n2,drill,135,20,1200,2,,\n3,pack,45,,9,,8,720\n",
    "units in cells": "station;service;sd;buffer;machines;MTBF;MTTR\n"
    "Säge;90 s;;4 pcs;1;2,5h;0:07:30\ndrill;2 min 15 s;27 s;1200;2;inf;\npack;0,75;;;1;8 h;12\n",
    "row of units": HEADER + "-,s,,pcs,,[h],(mm:ss)\n"
    "Säge,90,,4,1,2.5,7:30\ndrill,135,20%,1200,2,,\npack,45,,,1,8,12:00\n",
    "column of units": "station,time,unit,cv,buffer,machines,MTBF,MTTR\n"
    "Säge,90,s,,4,1,150,7.5\ndrill,2.25,min,0.2,1200,2,,\npack,45,sec,,,1,480,12\n",
    "unquoted distributions": "station,service (s),buffer,machines,uptime,repair\n"
    "Säge,90,4,1,exponential(mean=150),exponential(mean=7.5)\n"
    "drill,gamma(mean=135, cv=0.2),1200,2,,\n"
    "pack,45,,1,exponential(mean=8 h),exponential(mean=12)\n",
    "remarks": "#,Remarks,Station,time,cv,WIP buffer in parts,machines,MTBF,MTTR\n"
    "1,,Säge,1.5,,4,1,150,7.5\n2,bottleneck,drill,2.25,0.2,1200,2,,\n3,max,pack,0.75,,,1,480,12\n"
    "Updated,,,2024-05-01\n",
    "buffers before": "step,machine,Buffer before,time,cv,machines,MTBF,MTTR\n"
    "10,Säge,,1.5,,1,150,7.5\n20,drill,4,2.25,0.2,2,,\n30,pack,1200,0.75,,1,480,12\n",
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_table_reads_the_same_however_it_was_saved(content):
    assert read(content).scenarios[0].line == line_of(**LISTS)


def test_a_workbook_reads_like_the_csv_file():
    rows = [
        [],
        [None, "Line 3"],
        [None, "Station", "Cycle time", "CV", "Buffer", "Machines", "MTBF (h)", "MTTR"],
        [None, "Säge", (90 / 86400, "mm:ss"), None, 4, "1", 2.5, "7,5", None, "a remark"],
        [None, "drill", 2.25, (0.2, "0%"), (1200, "#,##0"), 2.0],
        [None, "pack", 0.75, None, "-", 1, (8 / 24, "[h]:mm"), 12],
        [None, "Total", "=SUM(C4:C6)"],
    ]
    job = read_job(job_of({"table": workbook({"Read me": [["Made up"]], "Line": rows})}))
    assert job.scenarios[0].line == line_of(**LISTS)


@pytest.mark.parametrize(
    ("headings", "uptime", "repair", "words"),
    [
        ("uptime,repair", 50, 5, '"service", "uptime" and "repair" as constant times'),
        (
            "MTTF,MTTR",
            "exponential(mean=50)",
            "exponential(mean=5)",
            '"MTTF" and "MTTR" as the means of exponential times',
        ),
        ("MTBF,repair time", "exponential(mean=50)", 5, '"repair time" as constant times'),
    ],
)
def test_a_heading_says_whether_a_number_is_a_mean(headings, uptime, repair, words):
    job = read(f"service,{headings}\n1,50,5")
    assert job.scenarios[0].line == line_of(stations=1, service=1, uptime=uptime, repair=repair)
    assert any(words in note for note in job.notes)


@pytest.mark.parametrize(
    ("content", "place", "fix"),
    [
        ("", "is empty", "header"),
        ("saw,1,2\ndrill,1,", "row 1", "no header"),
        (SHORT, "row 1", "no station"),
        (
            "station,saw,drill\nservice,1,2\nbuffer,3,\nMTBF,9,9",
            '("saw"): has numbers',
            "no column is headed",
        ),
        ("station,Takt,buffer\na,1,2\nb,1,", 'column B ("Takt"): has numbers', "cycle time"),
        ("station,service\na,1\nb,1", "row 1", "buffer = 5"),
        ("service,MTBF\n1,9", "row 1", "repair or MTTR"),
        ("service,Cycle time\n1,1", 'row 1, column B ("Cycle time")', "same as column A"),
        ("service,cv,sd\n1,1,1", "row 1, column C", "same as column B"),
        ("service (shifts)\n1", "row 1, column A", "may be a unit that is not known"),
        ("service,buffer (min)\n1,2\n1,", "row 1, column B", "not read"),
        ("time min,time max\n1,2", "row 1, column B", "not read"),
        ("station,machine,time\na,2,1", "row 1, column B", "may count the machines"),
        ("time,name,unit\n1,a,s", "column C", "just to its right"),
        (SHORT + "a,1,2\nb,1,3", "last station a buffer, in row 3", '"buffer" = "buffer after"'),
        (SHORT + "a,1,\nb,1,3", "last station a buffer", '"buffer" = "buffer before"'),
        (SHORT + "a,1,2\nb,1,3\nc,tbd,", "row 4, column B", '"tbd" is not a time'),
        (SHORT + "a,1,2\nb,1,\nc,1,", "row 3, column C", "Write 0 for no buffer"),
        (SHORT + "a,1,2.5\nb,1,", "row 2, column C", "not a whole number"),
        (SHORT + "a,1,2\nassembly,,\nb,1,", "row 3", "has only a name"),
        (SHORT + "a,1,2\nSubtotal,1,2\nb,1,0", "row 3", "may start a footer"),
        (SHORT + "a,1,0\nCount,1,0\nb,1,", "row 3", "reword this if it is no summary"),
        ("service,Buffer (m)\n1,2\n1,", "row 1, column B", "not read"),
        (SHORT + "a,1,2\na,1,", "row 3, column A", "is also in row 2"),
        (SHORT + "a,1,2\n,1,", "row 3, column A", "Name the station"),
        (SHORT + "a,1,5,2\nb,1,", "row 2", "no heading"),
        ("time,buffer,machines\n1,5,2,\n1,,1", "row 2", "no heading"),
        ('"a\ntitle"\nname;time\na;1,250', "row 3, column B", "a fourth decimal"),
        ("name;time\na;1.250", "row 2, column B", "thousands separator"),
        ("time,Std cycle time\n1,1.1", "row 1, column B", "not read"),
        ("time,MTBF,MTTR,CV (MTTR)\n1,9,1,2", "row 1, column D", "not read"),
        ("name,Service / hour\na,60", '("Service / hour"): has numbers', "cycle time"),
        ("time,MTBF,Repair/day\n1,9,2", '("Repair/day"): has numbers', "repair or MTTR"),
        ("time (min)\n45:30:00", "row 2, column A", "write it as 0:45:30"),
        ("name,time,buffer after\na,1,2\nTotal check,1,", "row 3", "may be a station"),
        ("time,Availability\n1,92%", "row 1", "headed repair or MTTR"),
        ("time,Availability,MTTR\n1,16,5", "row 2, column B", "with its sign"),
        ("time,Availability,MTTR\n1,120%,5", "row 2, column B", "not an availability"),
        ("time,Availability,MTTR\n1,92%,0", "row 2, column B", "the machine fails"),
        ("time,Uptime,MTTR\n1,92,5", "row 1, column B", '"Uptime" = "availability"'),
        ("time,Uptime,MTTR\n1,0.92,5", "row 1, column B", '"Uptime" = "availability"'),
        ("time,MTBF (cycles),MTTR\n1,500,5", "row 1, column B", "If its numbers are times"),
        ("JPH,machines\n60,2", "row 2, column A", "or the station's"),
        ("JPH,sd\n60,2", "row 2, column B", "standard deviation of a time"),
        ("JPH\n-6", "row 2, column A", "is not a rate"),
        ("Machine time,Load time\n9,2", "row 1, column B", "not read"),
        ("time,WIP after (pcs)\n1,2\n1,", 'column B ("WIP after (pcs)")', "headed buffer"),
        ("name,MTBF\na,9\nb,9", "is headed buffer", "is headed repair"),
        ("name,time,,\n,Min,Avg,Max\na,1,2,4", '("time Avg"): gives the same', '"time Max"'),
        ("time\n01:30:00", "row 2, column A", "write it as 0:01:30"),
        ("time (min)\n00:58:00", "row 2, column A", "write it as 0:00:58"),
        (SHORT + "a,1,0\nPack,,", "row 3", "may be a station"),
        ("time (s),Distribution\n1,normal", "row 1, column B", "in its time's cell"),
        ("time (s),Machnes\n1,2", "not read", "what it is: scrap, transit"),
        ("time (s),,name\n1,7,a", "row 1, column B: has numbers", '"column B" = "ignore"'),
        ("time (s),JPH\n1,2", 'column B ("JPH")', "same as column A"),
        (
            "time (s),MTBF (min),MTTR (min),Uptime %\n1,90,10,95",
            "column D",
            "from what MTBF and MTTR give",
        ),
        ("All times in seconds\nname,time\na,1", "speaks of seconds", '"time" = "time (UNIT)"'),
        ("time,MTBF [Std.],MTTR\n1,1.5,10", "column B", '"MTBF [Std.]" = "MTBF (UNIT)"'),
        (SHORT + "a,1,0\nb,2,0\nc,4,0\nAll,7,", "row 5", "name it Total"),
        (SHORT + "a,1,-\nBelt,0,5\nb,1,", "row 3, column B", "in the row above"),
        (SHORT + "a,1,\nBelt,,5\nb,1,", "row 3, column B", "in the row above"),
        ("Op,name,time,buffer\n20,a,1,0\n20,b,1,", "row 1, column A", "parallel machines"),
        (SHORT + "a,1,0\nLine B\n" + SHORT + "b,1,", "row 4", "a second table"),
        ("name,time (s),buffer\na,1,-\nPack", "row 3", '"Pack" may be a station'),
        ("time\n-1", "row 2, column A", "negative"),
        ("time\n1:30", "row 2, column A", "minutes or in hours"),
        ("time (mm:ss)\n01:30:00", "row 2, column A", "write it as 0:01:30"),
        ("time (mm:ss)\n1.30", "row 2, column A", "is not written as m:ss"),
        ("time\n01.Mai", "row 2, column A", "is a date"),
        ("time\n#REF!", "row 2, column A", "spreadsheet's error"),
        ("time\n3-4", "row 2, column A", "is not a time"),
        ("time\nexponential(2)", "row 2, column A", "mean or rate?"),
        ("time (s)\nexponential(rate=2)", "row 2, column A", "Give it a mean"),
        ("time,cv\n1,15", "row 2, column B", "may be a percentage"),
        ("time,cv\nexponential(mean=1),1", "row 2, column B", "its own spread"),
        ("time,uptime,repair\n1,95%,1", "row 2, column B", "is a percentage"),
        ("time,MTBF,MTTR\n1,0,5", "row 2, column B", "leave the cell empty"),
        ("time,MTBF,MTTR\n1,9,", "row 2, column C", "the machine fails"),
        ("time,buffer\n" + "1,0\n" * 10_001, "limit of 10,000 stations", "Check"),
        ("time" + "," * 20_000 + "\n1", "limit of 16,384 columns", "Delete"),
        ("time" + "," * 2**21 + "\n1", "limit of 16,384 columns", "Delete"),
        ("time" + "," * 10_000 + "\n1" * 600, "limit of 5,000,000 cells", "delete"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_ambiguous_is_refused_with_its_place_and_fix(content, place, fix):
    with pytest.raises(parsim.InputError, match=r'^the job: model\.table: "line\.csv"') as caught:
        read(content)
    assert place in str(caught.value)
    assert fix in str(caught.value)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("time (min),Uptime (min),MTTR (s)\n1,0.95,300", "takes longer to repair than it works"),
        ("Op,time (s),buffer\n20,1,2\n100,1,2\n10,1,", 'column A ("Op") do not rise'),
        ("time (s),MTBF (h),MTTR (s)\n1,,5", "row 2 has a repair time, but never fails"),
        ("time,MTBF (h),MTTR (s)\n1,9,5", 'bare numbers under "time" as minutes'),
    ],
)
def test_what_is_likely_an_oversight_gets_a_warning(content, words):
    (warning,) = read(content).warnings
    assert words in warning


MEANS = {"uptime": "exponential(mean=90)", "repair": "exponential(mean=10)"}


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        *(
            (f"time,{heading}\n1,2", {"machines": 2})
            for heading in ("# of M/C", "# M/C", "No. of M/C", "# Stations", "#Parallel")
        ),
        ("time,Availability,MTTR\n1,0.9,10", MEANS),
        ("time,Availability,MTTR (s)\n1,90%,600", MEANS),
        ("time,Uptime %,MTTR\n1,90,10", MEANS),
        ("time,Availability,MTTR\n1,100%,", {}),
        ("time,Reliability,\n,MTBF (h),MTTR\n1,1.5,10", MEANS),
        ("Cycle time (s),\nMean,Std dev\n60,6", {"service": "gamma(mean=1, cv=0.1)"}),
        ("Rate (parts/hr)\n30", {"service": 2}),
        ("Speed (bpm)\n4", {"service": 0.25}),
        ("UPH\n60", {}),
        ("Ideal cycle time (s)\n60", {}),
        ("Machine time (s)\n60", {}),
        ("name,time,buffer\na,1,\n# old,1,0", {"stations": ["a"]}),
        ("name,time\n# 2 Press,1", {"stations": ["# 2 Press"]}),
        ("name,time\na,1\nWork content,1", {"stations": ["a"]}),
    ],
)
def test_a_plants_own_headings_are_read(content, keys):
    assert read(content).scenarios[0].line == line_of(**{"stations": 1, "service": 1} | keys)


def test_an_availability_keeps_its_uptime_when_the_repair_is_set():
    job = read("time,Availability,MTTR\n1,90%,10", "model.repair=3")
    assert job.scenarios[0].line == line_of(stations=1, service=1, **MEANS | {"repair": 3})


def test_a_workbook_takes_merged_headings_and_text_in_quotes():
    def merge(book):
        for cells in ("A1:A2", "B1:C1", "D1:D2"):
            book.active.merge_cells(cells)

    rows = [
        ["Station", "Cycle time (s)", None, "Buffer after"],
        [None, "Mean", "Std dev"],
        ["a", 60, 6, 3],
        ["b", '"lognormal(mean=120, cv=0.2)"'],
    ]
    service = ["gamma(mean=1, cv=0.1)", "lognormal(mean=2, cv=0.2)"]
    job = read_job(job_of({"table": workbook(rows, merge)}))
    assert job.scenarios[0].line == line_of(stations=["a", "b"], service=service, buffer=3)


@pytest.mark.parametrize(
    ("content", "column", "words"),
    [
        ("Station,1,2,3\nsaw,5,6,7\nmill,4,5,6", "", "give each station a column"),
        ("Station,1,2,3\nsaw,5,6,7\nmill,4,5,6", ", column=saw", '"mill" is not a time'),
        ("time\n01:30:00\n00:58:00", "", "write it as 0:01:30"),
    ],
)
def test_a_time_study_is_told_what_is_wrong_with_it(content, column, words):
    write_job(content, "times.csv")
    with pytest.raises(parsim.InputError, match=words):
        line_of(stations=1, service=f"empirical(file=times.csv{column})")


def test_other_columns_are_noted():
    job = read("name,time (s),Cost,# mine,MTBF (ignore)\na,1,2,x,3")
    assert job.notes[:-1] == (
        '"line.csv": skipped column C ("Cost").',
        '"line.csv": skipped "# mine".',
    )
    assert job.warnings == ('"line.csv": the answer leaves out "MTBF (ignore)", as you chose.',)


@pytest.mark.parametrize(
    "content",
    [
        "Op,time/s,# of operators,buffer\n20,60,1,2\n100,60,1,",
        "name,time (s),Cycle time std\na,60,6\nTotal time,60",
        "name,time (s),CV (cycle time)\na,60,0.1\n\nPack",
        "name,time (s),buffer\na,60,-\n\nby stopwatch",
        "time (h:mm:ss)\n0:01:00",
        "time (min),buffer\n0:01:00,0\n0:01:30,",
        "time (s),MTBF (min),MTTR (min),Uptime %\n60,90,10,90.4",
        "name,time (s),buffer\na,60,0\nb,1,0\nc,1,0\nd,62,-\nTotal,124",
    ],
)
def test_what_only_looks_like_an_oversight_gets_no_warning(content):
    job = read(content)
    assert job.scenarios[0].line.stations[0].service.mean == pytest.approx(1)
    assert not job.warnings


def test_measured_times_under_a_heading_with_a_unit_need_their_own():
    table = "time (s)\nempirical(file=times.csv, shift=30)"
    write_job("drill\n50\n70", "times.csv")
    with pytest.raises(parsim.InputError, match=r"row 2, column A.*may be seconds as here"):
        read(table)
    assert read(table, unit="second").scenarios[0].line.stations[0].service.mean == 90
    write_job("drill (min)\n1\n2", "times.csv")
    assert read(table).scenarios[0].line.stations[0].service.mean == 2
    with pytest.raises(parsim.InputError, match=r'is in seconds, and "times\.csv" in minutes'):
        read(table, unit=None)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"service": [1.5, 2, 0.75]}, 'station "drill" has a constant service'),
        ({"service": [80, *LISTS["service"][1:]]}, 'station "Säge" differs from the table'),
        ({"uptime": "exponential(mean=200)"}, 'station "drill" fails, but takes no time'),
        ({"service": [1.4, "gamma(mean=2, cv=0.2)", 0.7], "repair": 0}, None),
        ({"service": [1.5, 2.25, 0.75]}, None),
    ],
)
def test_a_scenario_that_loses_what_the_table_said_gets_a_warning(change, words):
    write_job(TIDY, "line.csv")
    job = read_job(job_of({"table": "line.csv"}, scenario=[{"name": "today"}, change]))
    assert [words in warning for warning in job.warnings] == [True] * bool(words)


def test_without_a_time_unit_a_table_must_keep_to_one_unit():
    job = read("time (s),MTBF,MTTR [sec]\n90,600 s,5", unit=None)
    assert job.document["model"]["service"] == [90]
    assert "are in seconds" in job.notes[-1]
    for heading, cause in (("MTBF (h)", "is in hours"), ("MTBF", "has no unit")):
        with pytest.raises(parsim.InputError, match=f"row 2, column B.*{cause}.*Add time_unit"):
            read(f"time (s),{heading},MTTR (s)\n90,1,5", unit=None)


def test_keys_fill_in_for_columns_and_only_set_replaces_one():
    two = "service\n1\n2"
    keys = {"buffer": 3, "stations": ["a", "b"], "arrivals": 9}
    assert read(two, **keys).scenarios[0].line == line_of(service=[1, 2], **keys)
    for key, words in ({"rate": 1}, "also given by"), ({"machines": [1]}, "has 2 stations"):
        with pytest.raises(parsim.InputError, match=words):
            read(two, buffer=3, **key)
    changed = read(TIDY, "model.buffer=3", "model.rate=2", "model.uptime=inf")
    assert changed.scenarios[0].line == line_of(
        stations=LISTS["stations"], machines=LISTS["machines"], buffer=3, rate=2
    )
    swept = read_job(job_of({"table": "line.csv"}, sweep={"buffer": [0, 7]}))
    assert [s.line.buffers for s in swept.scenarios] == [(0, 0), (7, 7)]


def test_the_stored_job_has_the_lists_and_the_table_counts_by_content():
    Path("plant/data").mkdir(parents=True)
    write_job("time (s)\n60\n120\n", "plant/data/times.csv")
    write_job(TIDY.replace("0.75", "empirical(file=times.csv)"), "plant/data/line.csv")
    text = 'time_unit = "minute"\n[model]\nkind = "line"\ntable = "data/line.csv"\n[study]\n'
    text += "".join(f"{key} = {json.dumps(value)}\n" for key, value in STUDY.items())
    result = run(write_job(text, "plant/job.toml"), out="out")
    stored = json.loads(Path("out/run.json").read_text(encoding="utf-8"))
    assert stored["job"]["model"].keys() == {"kind", *LISTS}
    assert stored["job"]["model"]["buffer"] == [4, 1200]
    shutil.move("plant", "moved")
    assert run("moved/job.toml", out="out").summary.equals(result.summary)
    shutil.copytree("moved", "plant")
    assert run(stored["job"]).summary.equals(result.summary)
    write_job(TIDY, "moved/data/line.csv")
    with pytest.raises(parsim.InputError, match=r"line\.csv"):
        run("moved/job.toml", out="out")


def test_the_example_tries_every_way_to_add_six_places():
    job = read_job(ROOT / "jobs" / "add-buffers.toml")
    assert (job.scenarios.space.size, job.warnings) == (math.comb(11, 5), ())
    assert job.scenarios.space.name_at((6, 2, 7, 2, 8, 4)) == "6 more after Mill"


def _refusal(content, **model):
    with pytest.raises(parsim.InputError) as caught:
        read(content, **model)
    return str(caught.value)


BEFORE = "Station,Service,Buffer before,Transit before{}\na,1,,{}\nb,2,4,1\nc,1,7,2\n"


@pytest.mark.parametrize(
    ("content", "model"),
    [
        (BEFORE.format(",Feeds", ",c"), {}),
        (BEFORE.format("", ""), {"feeds": ["c", ""]}),
        (BEFORE.format("", ""), {"station": {"a": {"feeds": "c"}}}),
    ],
)
def test_a_gap_before_a_station_is_ambiguous_with_feeders(content, model):
    message = _refusal(content, **model)
    assert '("Buffer before"): is ambiguous' in message
    assert 'Head it "buffer after"' in message
    assert 'Head it "transit after"' in message


def test_a_gap_before_a_station_is_clear_where_each_feeds_the_next():
    assert read(BEFORE.format(",Feeds", ",b")).scenarios[0].line.buffers == (4, 7)


@pytest.mark.parametrize(
    ("heading", "cell", "words"),
    [
        ("Feeds", "zz", '"zz" is not the name of a station. Choose from: a, b, c.'),
        ("Scrap %", "150", '"150" is out of range. Give a percentage from 0 to under 100'),
        ("Scrap", "100%", '"100%" is out of range. Give a percentage'),
    ],
)
def test_a_bad_cell_of_a_real_line_is_named_with_its_row(heading, cell, words):
    message = _refusal(f"Station,Service,Buffer,{heading}\na,1,3,\nb,2,4,{cell}\nc,1,,\n")
    assert f'"line.csv", row 3, column D ("{heading}"): {words}' in message
