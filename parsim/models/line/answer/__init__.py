"""What an answer says of a line."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from parsim.core.figures import figure
from parsim.core.words import count, some_of
from parsim.models.line import engines
from parsim.models.line.answer import buffers
from parsim.models.line.spec import LineSpec
from parsim.models.plant.answer import BEHIND, PlantAnswer
from parsim.report.document import Block, Illustrations, Rest, Section, Table
from parsim.studies.answer.view import View
from parsim.studies.job import JobSpec
from parsim.studies.pictures import Pictures

_MOST_BOTTLENECKS = 10
_SHAPING = {"stations", "table", "rate", "service"}
"""Keys that may change the number of stations, and so what each gap is."""


class LineAnswer(PlantAnswer):
    """The answer of a line: its stations, its bottleneck and its buffers."""

    item = "part"
    nouns: ClassVar[Mapping[str, str]] = {
        **PlantAnswer.nouns,
        "coupling_time": "coupling time",
        "upper_coupling_time": "coupling time of the full starts",
        "jobs_done": "parts done",
        "jobs_in_process": "parts in process at the end",
        "held": "parts past the first station",
    }
    troubles: ClassVar[Mapping[str, str]] = {"line_unstable": BEHIND}

    def __init__(self, job: Mapping[str, Any]) -> None:
        super().__init__(job)
        self.fed = "arrivals" in self.keys

    def subject(self, job: JobSpec[Any, Any]) -> str:
        return f"A line of {count(len(_line(job, 0).stations), 'station')}"

    def outline(self, job: JobSpec[Any, Any], scenario: int) -> str:
        line = _line(job, scenario)
        stations, pace = line.stations, max(line.paces)
        if line.features:
            times = [station.service.mean for station in stations]
            facts = [count(len(stations), "station"), _span("mean time", times)]
        else:
            rates = _span("rate", line.rates) + (f" per {self.time_unit}" if self.time_unit else "")
            facts = [count(len(stations), "exponential station"), rates]
        if line.phantoms:
            facts.append(count(sum(station.machines for station in stations), "machine"))
        if failing := sum(station.failures is not None for station in stations):
            facts.append(f"failures at {count(failing, 'station')}")
        if line.buffers:
            facts.append(_span("buffer", line.buffers))
        limit = f"at most {self.amount(1 / pace, 'throughput', 'g')}"
        if len(line.bottlenecks) == 1:
            limit += f", the rate of station {line.names[line.bottlenecks[0]]}"
        if line.arrivals:
            rate, load = self.scale("throughput") / line.arrivals.mean, pace / line.arrivals.mean
            limit += f"; arrivals at a rate of {rate:g}, which is {load:.1%} of that"
        return f"{', '.join(facts)}; {limit}"

    def engine(self, job: JobSpec[Any, Any]) -> str:
        return "The recursion engine runs this job, as it is the one that runs replications."

    def path_engine(self, job: JobSpec[Any, Any]) -> str:
        as_asked = replace(job.study, engine=job.document["study"]["engine"])
        engine, reason = engines.choose(as_asked, job.model.scenarios)
        return f"The {engine} engine runs this job, as {reason}."

    def coupling_engine(self, job: JobSpec[Any, Any]) -> str:
        return "The markov engine runs this job, as it is the one that has bounding paths."

    def selection_engine(self, job: JobSpec[Any, Any]) -> str:
        return engines.describe_selection(job.study, job.model.scenarios)

    def check(self, job: JobSpec[Any, Any]) -> list[Block]:
        found = job.study.as_read(job)["as_read"]
        return [_as_read(found, found["title"])]

    def facts(self, job: JobSpec[Any, Any], featured: int, others: Sequence[int]) -> Pictures:
        limits = {}
        for number in (featured, *others[:_MOST_BOTTLENECKS]):
            line = _line(job, number)
            names = [line.names[j] for j in line.bottlenecks]
            limits[job.scenarios.name(number)] = [some_of(names), 1 / max(line.paces)]
        return {"bottlenecks": limits}

    def choice(self, view: View, plain: list[str], reason: str) -> list[str]:
        if "buffer" not in view.varied or view.varied.keys() & _SHAPING:
            return plain
        steps = buffers.changes(view)
        if len(view.varied) > 1:
            return plain + buffers.advice(view, steps) if steps else plain
        if steps is None:
            return plain + buffers.gain(view)
        return [*buffers.advice(view, steps), *buffers.gain(view), reason, *plain[1:]]

    def diagnosis(self, view: View) -> list[str]:
        if len(rows := view.featured_rows("stations")) < 2:
            return []
        names = [buffers.station(row["station"]) for row in rows if row["bottleneck"]]
        _, capacity = view.pictures.get("bottlenecks", {}).get(view.featured, ("", 0))
        each = f"a capacity of {self.amount(capacity, 'throughput')}" if capacity else ""
        where = "" if _shares_bottleneck(view) else view.of(end=",")
        if len(names) == len(rows):
            text = (
                f"No one station{where} is the bottleneck: each has {each or 'the same capacity'}"
            )
        elif len(names) == 1:
            text = f"The bottleneck{where} is {names[0]}" + (f", with {each}" if each else "")
        else:
            text = f"The bottlenecks{where} are {some_of(names)}"
            text += f", each with {each}" if each else ""
        advisable = view.count == 1 and not self.fed and not self.trouble(view)
        return [f"{text}.", *(buffers.hint(view) if advisable else [])]

    def figures(self, view: View) -> list[Block]:
        if view.count > 1 and not view.chosen:
            return [self._bottlenecks(view)] if view.has("stations") else []
        rows, cells = view.rows("stations"), []
        shares = ["busy", "blocked", "starved"] + (["down"] if any(r["down"] for r in rows) else [])
        for row in rows:
            own = {share: figure(row[share], ".2%") for share in shares}
            cells.append({"station": row["station"], **own, "queue": figure(row["queue"], ".3f")})
        return [view.table("stations", cells, "station")]

    def _bottlenecks(self, view: View) -> Table:
        limits = {} if _shares_bottleneck(view) else view.pictures.get("bottlenecks", {})
        heading, scale = self.axis_title("capacity"), self.scale("capacity")
        rows = [
            {"scenario": name, "bottleneck": stations, heading: f"{capacity * scale:.4g}"}
            for name, (stations, capacity) in limits.items()
        ]
        rest = Rest(view.count - len(rows), "scenario", "stations")
        return Table(rows, ("scenario", "bottleneck"), rest=rest)

    def illustrations(self, view: View) -> Illustrations:
        from parsim.models.line.answer import charts

        return {"line": charts.stations(view)}

    def appendix(self, view: View) -> Illustrations:
        from parsim.models.line.answer import charts

        return {"bounds": charts.bounds(view)}

    def inputs(self, view: View) -> Section | None:
        if not (found := view.pictures.get("as_read")):
            return None
        caption = (
            "The answer rests on these figures, so check them against your own. The time is one "
            "machine's for one part, and CV is its standard deviation over its mean."
        )
        return Section(f"{found['title']}: the figures that went in", [caption, _as_read(found)])


def _line(job: JobSpec[Any, Any], scenario: int) -> LineSpec:
    line: LineSpec = job.model.scenarios[scenario].line
    return line


def _span(noun: str, numbers: Sequence[float]) -> str:
    low, high = min(numbers), max(numbers)
    return f"{noun} {low:g}" if low == high else f"{noun}s {low:g} to {high:g}"


def _as_read(found: Pictures, title: str = "") -> Table:
    head, *rows = found["rows"]
    return Table([dict(zip(head, row, strict=True)) for row in rows], ["station"], title)


def _shares_bottleneck(view: View) -> bool:
    """Tell whether all the scenarios are known to have one bottleneck, of one capacity."""
    first, *others = view.pictures.get("bottlenecks", {}).values() or [None]
    all_alike = len(others) + 1 == view.count and all(other == first for other in others)
    return all_alike or view.varied.keys() == {"buffer"}
