"""The end of a report: the job, and how to run it again."""

from pathlib import PurePath
from typing import Any

import tomli_w

from parsim.core.words import count, duration, some_of
from parsim.report.document import Listing, Section
from parsim.report.markup import shortened
from parsim.report.paths import CUT
from parsim.results.result import Result

_LONGEST_JOB, _SHORT_LIST = 200_000, 100


def job_section(result: Result, instead: str) -> Section:
    """Return the job as TOML, with its inputs and the versions that fix its answer.

    `instead` says how to run it again, if saving it as a file will not do.
    """
    info, text = result.info, _toml(result.info["job"])
    advice = [instead or "Save this as job.toml, and run: parsim run job.toml."]
    if len(text) > _LONGEST_JOB and not instead:
        record = "run.json" if result.directory else "result.info"
        advice = [f"This is the start of the job. All of it is in {record}, under job."]
    files = {shortened(PurePath(name).name, 80): None for name in info["inputs"]}
    if files and not instead:
        advice.append(f"The run read {some_of([*files], 8)}. Paths start at the job's folder.")
    if f"{CUT}/" in text:
        advice.append(f"Fill in the folders that are left out as {CUT}/.")
    versions = ", ".join(f"{name} {version}" for name, version in info["versions"].items())
    began = info["started"].replace("T", " at ").replace("+00:00", " UTC")
    ran = (
        f"It began on {began}, and took {duration(info['timings']['seconds'])} on "
        f"{count(info['execution']['workers'], 'worker')}. The same job and files give the same "
        f"answer on any number of workers, with these versions: {versions}."
    )
    blocks = " ".join(advice), Listing(shortened(text, _LONGEST_JOB)), ran
    return Section("The job, and how to run it again", blocks)


def _toml(job: dict[str, Any]) -> str:
    """Return a job as TOML, with each short list on one line, where the library takes many."""
    lines, opening = list[str](), None
    for line in tomli_w.dumps(_without_nulls(job)).splitlines():
        lines.append(line)
        if line.endswith("= ["):
            opening = len(lines) - 1
        elif line == "]" and opening is not None:
            entries = " ".join(entry.strip() for entry in lines[opening + 1 : -1]).removesuffix(",")
            if len(whole := f"{lines[opening]}{entries}]") <= _SHORT_LIST:
                lines[opening:] = [whole]
            opening = None
    return "\n".join(lines)


def _without_nulls(value: Any) -> Any:
    """Return JSON with a text for each null, which TOML lacks and Python can pass."""
    if isinstance(value, dict):
        return {key: _without_nulls(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [*map(_without_nulls, value)]
    return "<None>" if value is None else value
