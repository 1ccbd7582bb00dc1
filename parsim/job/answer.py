"""The answer that a job's kinds name, and what `check` says. Nothing here is slow to import."""

from collections.abc import Mapping
from typing import Any

from parsim.job import kinds
from parsim.report.document import Document, Rest, Table
from parsim.report.text import text
from parsim.results.result import Result
from parsim.space import outline
from parsim.studies.answer.model import ModelAnswer
from parsim.studies.answer.study import GenericAnswer, StudyAnswer
from parsim.studies.job import AnyJob
from parsim.studies.pictures import Pictures

_MOST_OUTLINES = 6


def answer_of(job: Mapping[str, Any]) -> StudyAnswer:
    """Return what words a job, given its keys. A kind that is not installed gets plain words."""
    model, study = job["model"]["kind"], job["study"]["kind"]
    words = ModelAnswer(job)
    if model in kinds.MODELS:
        words = kinds.resolved(kinds.model_reader(model).model_class.answer)(job)
    own = kinds.study_class(study).answer if study in kinds.STUDIES else GenericAnswer
    answer: StudyAnswer = kinds.resolved(own)(job["study"], words)
    return answer


def question(answer: StudyAnswer, alone: str, count: int, execution: Mapping[str, Any]) -> str:
    """Return what a job asks of so many scenarios. `alone` is its subject if there is one."""
    subject = (
        f"{count:,} scenarios of {answer.model.name}" if count > 1 and answer.has_all else alone
    )
    return f"{subject}: {answer.question(execution)}."


def description(job: AnyJob) -> str:
    """Return what `parsim check` prints."""
    answer = answer_of({**job.document, "study": job.document["study"] | vars(job.study)})
    model, count, space = answer.model, len(job.scenarios), job.scenarios.space
    sentences = [
        f"{job.source} is a valid job, with seed {job.seed}.",
        question(answer, model.subject(job), count, {}),
        *(outline.sentences(space) if job.study.searches else ()),
        *filter(None, [model.units(), answer.engine(job)]),
        *answer.check(job),
    ]
    rows = [
        {"scenario": job.scenarios.name(i), "outline": model.outline(job, i)}
        for i in range(min(count, _MOST_OUTLINES))
    ]
    scenarios = Table(rows, ("scenario", "outline"), rest=Rest(count - len(rows), "scenario"))
    figures = [scenarios, *model.check(job), *answer.cost(job)]
    warnings = [*model.check_warnings(job), *job.warnings]
    return text(Document(sentences, figures, warnings, job.notes))


def facts(job: AnyJob, result: Result) -> Pictures:
    """Return what a run must keep beside its tables, for its answer to need no job."""
    answer = answer_of(job.document)
    others = range(0 if answer.chooses else len(job.scenarios))
    own = answer.model.facts(job, job.study.featured(result), others)
    return {"subject": answer.model.subject(job), **own}
