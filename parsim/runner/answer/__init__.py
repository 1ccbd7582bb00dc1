"""A run's answer as one document, for the terminal and for the report."""

from parsim.core.words import capitalised, count, duration
from parsim.job.answer import answer_of, question
from parsim.report import page as html
from parsim.report.appendix import job_section
from parsim.report.document import Document
from parsim.report.paths import without_private_paths
from parsim.report.text import text
from parsim.results.escapes import visible
from parsim.results.result import Result
from parsim.results.stored import REPORT
from parsim.runner.answer import speedup
from parsim.runner.answer.cautions import cautions
from parsim.studies.answer.view import View


def document(result: Result) -> Document:
    """Return a run's answer. Nothing is drawn until a page asks for it."""
    answer = answer_of(result.info["job"])
    model, view = answer.model, View(result, answer.model, answer.chooses)
    subject = view.pictures.get("subject") or capitalised(model.name)
    asked = question(answer, subject, view.count, view.execution)
    return Document(
        [*speedup.sentences(result), *answer.sentences(view)],
        [
            *speedup.figures(result),
            asked,
            model.units(),
            *answer.figures(view),
            *model.figures(view),
        ],
        result.warnings,
        result.info["notes"],
        result.directory,
        lambda: {
            "speedup": speedup.chart(result),
            **answer.illustrations(view),
            "inputs": model.inputs(view),
        },
        lambda: {**answer.appendix(view), "job": job_section(result, model.how_to_rerun())},
        model.title,
        lambda: answer.key_figures(view),
        cautions(result.findings, view.count),
    )


def shareable(result: Result) -> Document:
    """Return a run's answer with no absolute path in it, since a report is mailed."""
    return document(without_private_paths(result, answer_of(result.info["job"]).model.path_keys))


def page(result: Result) -> str:
    """Return the text of `report.html`."""
    return html.page(shareable(result))


def printed(result: Result) -> str:
    """Return what `parsim run` prints: the answer, how it ran and where it is."""
    execution, timings = result.info["execution"], result.info["timings"]
    segments = sum(own.get("segments", 0) for own in execution.get("scenarios", {}).values())
    ran = f"Ran {count(segments, 'segment')}" if segments else "Ran"
    where = f"on {count(execution['workers'], 'Ray actor')}"
    if "cluster" in execution:
        where += f" of the cluster at {execution['cluster']}"
    elif execution["workers"] == 1:
        where = "in process"
    took = f"in {duration(timings['seconds'])}, after {duration(timings['startup'])} to start"
    return _with_ending(document(result), f"{ran} {where} {took}.")


def printed_speedup(result: Result) -> str:
    """Return what `parsim speedup` prints: the part of the answer that is about the pools."""
    sentences, figures = speedup.sentences(result), speedup.figures(result)
    timed = Document(sentences, figures, result.warnings, result.info["notes"], result.directory)
    return _with_ending(timed, "Every pool gave the same answer.")


def _with_ending(answer: Document, ending: str) -> str:
    if answer.directory:
        ending += f"\nStored in {answer.directory}"
        if (report := answer.directory / REPORT).exists():
            ending += f"\nReport: {report}"
    return f"{text(answer)}\n\n{visible(ending)}"
