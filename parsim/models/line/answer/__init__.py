"""What an answer says of a line."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from parsim.core.figures import figure, plain
from parsim.core.words import count
from parsim.models.event_engine.overload import overloads
from parsim.models.line import engines
from parsim.models.line.answer import bottleneck, buffers
from parsim.models.line.answer.limits import slowest_conveyor, tightest
from parsim.models.line.keys import LABEL_KEYS
from parsim.models.line.labels import labels
from parsim.models.line.lowering.layout import Layout
from parsim.models.line.on_events.model import EventLineModel
from parsim.models.line.spec import LineSpec
from parsim.models.plant.answer import PlantAnswer
from parsim.models.plant.capacity import least_capacity_decides, loading
from parsim.models.plant.losses import answer as losses
from parsim.models.plant.model import MOST_COMPARED
from parsim.models.plant.tables import of_crews, of_products
from parsim.report.document import Block, Illustrations, Section, Table
from parsim.studies.answer import gain
from parsim.studies.answer.view import Row, View
from parsim.studies.job import JobSpec
from parsim.studies.pictures import Pictures

_OCCASIONAL = ("down", "setup", "maintenance", "closed", "waiting")
"""These shares are shown only if some station has them."""
_SHAPING = {"stations", "table", "rate", "service", "feeds"}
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

    def __init__(self, job: Mapping[str, Any]) -> None:
        super().__init__(job)
        self.fed = "arrivals" in self.keys

    def words(self) -> list[Any]:
        return super().words() + [labels(self.keys, key) for key in LABEL_KEYS]

    def subject(self, job: JobSpec[Any, Any]) -> str:
        return f"A line of {count(len(_line(job, 0).stations), 'station')}"

    def outline(self, job: JobSpec[Any, Any], scenario: int) -> str:
        line = _line(job, scenario)
        stations = line.stations
        if line.extras:
            return self._outline_of_plant(job, scenario)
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
        if changing := sum(bool(station.changes) for station in stations):
            facts.append(f"tool changes at {count(changing, 'station')}")
        if line.buffers:
            facts.append(_span("buffer", line.buffers))
        conveyor = slowest_conveyor(line)
        pace = 1 / conveyor[0] if conveyor else max(line.paces)
        limit = f"at most {self.amount(1 / pace, 'throughput', 'g')}"
        if conveyor:
            limit += f", the rate of {conveyor[1]}"
        elif len(line.slowest) == 1:
            limit += f", the rate of station {line.names[line.slowest[0]]}"
        if line.arrivals:
            rate, load = self.scale("throughput") / line.arrivals.mean, pace / line.arrivals.mean
            limit += f"; arrivals at a rate of {rate:g}, which is {load:.1%} of that"
        return f"{', '.join(facts)}; {limit}"

    def _outline_of_plant(self, job: JobSpec[Any, Any], scenario: int) -> str:
        line, plant = _line(job, scenario), job.model.scenarios.plant(scenario)
        found, facts = loading(plant), [count(len(line.stations), "station")]
        sizes = {"product": len(plant.measured), "crew": len(plant.crews)}
        sizes["feeder"] = sum(not store.pallets for store in plant.stores)
        sizes["pallet"] = sum(store.pallets for store in plant.stores)
        facts += [count(size, noun) for noun, size in sizes.items() if size]
        text = ", ".join(facts + ([_span("buffer", line.buffers)] if line.buffers else []))
        if found.capacity < math.inf:
            most = self.amount(found.capacity, "throughput")
            text += f"; at most {most}, the rate of {found.limit.name}"
        if not plant.pulled and 0 < found.load < math.inf:
            text += f"; arrivals are {found.load:.1%} of that"
        return text

    def engine(self, job: JobSpec[Any, Any]) -> str:
        if isinstance(job.model, EventLineModel):
            reason = engines.needs_events(job.model.scenarios)
            reason = (
                f"{reason}, which the recursion cannot run"
                if reason
                else "study.engine asks for it"
            )
            return f"The event engine runs this job, as {reason}."
        return "The recursion engine runs this job, as it is the fastest that runs replications."

    def path_engine(self, job: JobSpec[Any, Any]) -> str:
        if isinstance(job.model, EventLineModel):
            return f"{self.engine(job)} It cannot split a path by time."
        as_asked = replace(job.study, engine=job.document["study"]["engine"])
        engine, reason = engines.choose(as_asked, job.model.scenarios)
        return f"The {engine} engine runs this job, as {reason}."

    def coupling_engine(self, job: JobSpec[Any, Any]) -> str:
        if reason := engines.why_not("markov", job.model.scenarios):
            starts = "It compares an empty start with a line that has long been running."
            return f"The recursion engine runs this job, as {reason}. {starts}"
        return "The markov engine runs this job, as it is the one that has bounding paths."

    def selection_engine(self, job: JobSpec[Any, Any]) -> str:
        if isinstance(job.model, EventLineModel):
            return self.engine(job)
        return engines.describe_selection(job.study, job.model.scenarios)

    def check(self, job: JobSpec[Any, Any]) -> list[Block]:
        found = job.study.as_read(job)["as_read"]
        return _as_read(found, found["title"])

    def check_warnings(self, job: JobSpec[Any, Any]) -> list[str]:
        on_events = isinstance(job.model, EventLineModel) and not job.study.sets_load
        return overloads(job.model.scenarios) if on_events else []

    def facts(self, job: JobSpec[Any, Any], featured: int, others: Sequence[int]) -> Pictures:
        numbers = featured, *others[:MOST_COMPARED]
        limits = {job.scenarios.name(number): _least_capacity(job, number) for number in numbers}
        line, present = _line(job, featured), job.model.present()
        layout = {"feeds": Layout(line).feeds, "buffers": [*map(str, line.buffers)]}
        if present:
            layout["present"] = [*map(str, present.buffers)]
        facts: Pictures = {"least_capacity": limits}
        if not job.model.scenarios.plain:
            facts["layout"] = layout
        given = job.model.scenarios[featured].given
        if line.extras:
            facts["other_limit"] = tightest(given, job.model.scenarios.plant(featured))
        elif given.extras:
            facts["other_limit"] = slowest_conveyor(line)
        shifts = {own.value.mean for own in line.entries("shifts") if own}
        if len(shifts) == 1 and line.entries("shifts")[-1] and 0 < min(shifts) < 1:
            facts["on_shift"] = shifts.pop()
        return facts

    def choice(self, view: View, plain: list[str], reason: str) -> list[str]:
        of_buffers = [key for key in view.varied if key.rpartition(".")[2] == "buffer"]
        if not of_buffers or view.varied.keys() & _SHAPING:
            return plain
        steps = buffers.changes(view)
        if len(view.varied) > len(of_buffers):
            return plain + buffers.advice(view, steps) if steps else plain
        gained = gain.sentences(view, view.study["metric"])
        if steps is None:
            return plain + gained
        return [*buffers.advice(view, steps), *gained, reason, *plain[1:]]

    def sentences(self, view: View, known: Mapping[str, Row], leading: str) -> list[str]:
        texts, share = super().sentences(view, known, leading), _on_shift(view)
        if (made := known.get("throughput")) and made["estimate"] and share:
            rate = self.on_shift(made["estimate"] / self.scale("throughput") / share)
            texts.append(f"The line is on shift {share:.1%} of the time, and then makes {rate}.")
        return texts

    def on_shift(self, stored: float) -> str:
        """Return a rate while the line is open, by the hour or less."""
        if not self.time_unit:
            return self.amount(stored, "throughput")
        if self.times.per in ("second", "minute"):
            rate, per = stored * self.scale("throughput"), f"a {self.times.per}"
        else:
            rate, per = stored * self.times.length("hour"), "an hour"
        return self.with_unit(plain(rate), f"{self.items} {per}")

    def diagnosis(self, view: View) -> list[str]:
        if len(view.featured_rows("stations")) < 2:
            return losses.sentences(view)
        texts = bottleneck.sentences(view, self.fed) + losses.sentences(view)
        if other := view.pictures.get("other_limit"):
            rate, what = other
            texts.append(f"But {what} allows only about {self.amount(rate, 'throughput')}.")
        if view.count > 1 and (share := _on_shift(view)):
            line = f"the line{view.of(end=',')}"
            texts.append(
                f"Closed time counts in every figure: {line} is on shift {share:.1%} of the time."
            )
        return texts if self.trouble(view) else texts + buffers.price(view)

    def figures(self, view: View) -> list[Block]:
        if view.count > 1 and not view.chosen:
            return [*of_products(view), bottleneck.compared(view)] if view.has("stations") else []
        rows, cells = view.rows("stations"), []
        shares = ["busy", "blocked", "starved"]
        shares += [share for share in _OCCASIONAL if any(row.get(share) for row in rows)]
        for row in rows:
            own = {share: figure(row[share], ".2%") for share in shares}
            cells.append({"station": row["station"], **own, "queue": figure(row["queue"], ".3f")})
        return [*of_products(view), view.table("stations", cells, "station"), of_crews(view)]

    def illustrations(self, view: View) -> Illustrations:
        from parsim.models.line.answer import charts
        from parsim.models.plant.replay.answer import illustration

        layout = illustration(view, labels(self.keys, "description"), labels(self.keys, "area"))
        return {**losses.illustrations(view), "layout": layout, "line": charts.stations(view)}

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
        return Section(f"{found['title']}: the figures that went in", [caption, *_as_read(found)])


def _line(job: JobSpec[Any, Any], scenario: int) -> LineSpec:
    line: LineSpec = job.model.scenarios[scenario].line
    return line


def _least_capacity(job: JobSpec[Any, Any], scenario: int) -> bottleneck.Least:
    line = _line(job, scenario)
    if not line.extras:
        slowest = [*line.slowest]
        return {"stations": slowest, "capacity": 1 / max(line.paces), "decides": not line.blocks}
    plant = job.model.scenarios.plant(scenario)
    whole = loading(plant)
    found = whole._replace(usages=whole.usages[: len(line.stations)])
    limiting = set(found.limiting)
    return {
        "stations": [j for j, usage in enumerate(found.usages) if usage in limiting],
        "capacity": found.capacity if found.capacity < math.inf else 0,
        "decides": least_capacity_decides(plant, whole),
    }


def _on_shift(view: View) -> float | None:
    """Return the line's open share of the long run, unless the measured time had another."""
    share, rows = view.pictures.get("on_shift"), view.featured_rows("stations")
    if not share or not rows or rows[-1]["closed"] is None:
        return None
    most = 1 - rows[-1]["closed"]
    least = most - rows[-1]["down"] - rows[-1]["maintenance"]  # These go on in closed time.
    return share if 0.99 * least <= share <= 1.01 * most else None


def _span(noun: str, numbers: Sequence[float]) -> str:
    low, high = min(numbers), max(numbers)
    return f"{noun} {low:g}" if low == high else f"{noun}s {low:g} to {high:g}"


def _as_read(found: Pictures, title: str = "") -> list[Block]:
    tables = [
        Table([dict(zip(head, row, strict=True)) for row in rows], ["station"], "" if i else title)
        for i, (head, *rows) in enumerate([found["rows"], *found.get("more", ())])
    ]
    return [*tables, *found.get("sentences", ())]
