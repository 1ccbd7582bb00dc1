"""The end of a report: the job, and how to run it again."""

from pathlib import PurePath
from typing import Any

import tomli_w
from markupsafe import Markup

from parsim.core.words import count, duration, some_of
from parsim.report.markup import joined, shortened, tag
from parsim.report.paths import CUT
from parsim.report.view import View

_LONGEST_JOB, _SHORT_LIST = 200_000, 100


def section(view: View) -> Markup:
    """Return the job as TOML, with its inputs and the versions that fix its answer."""
    info, text = view.info, _toml(view.job)
    said = ["Save this as job.toml, and run ", tag("code", "parsim run job.toml"), "."]
    if len(text) > _LONGEST_JOB:
        said = [f"This is the start of the job. All of it is in {view.record}, under job."]
    if passed := view.python and ":" not in view.model["function"]:
        said = ["Its model was passed from Python. Pass the same function to parsim.run."]
    read = {PurePath(name).name: None for name in info.get("inputs", ())}
    if not passed and read:
        said.append(f" The run read {some_of([shortened(name, 80) for name in read], 8)}.")
        said.append(" Paths start at the job's folder.")
    if f"{CUT}/" in text:
        said.append(f" Fill in the folders that are left out as {CUT}/.")
    versions = ", ".join(f"{name} {version}" for name, version in info["versions"].items())
    began = info["started"].replace("T", " at ").replace("+00:00", " UTC")
    ran = (
        f"It began on {began}, and took {duration(info['timings']['seconds'])} on "
        f"{count(view.execution['workers'], 'worker')}. The same job and files give the same "
        f"answer on any number of workers, with these versions: {versions}."
    )
    job = tag("pre", shortened(text, _LONGEST_JOB))
    return joined([tag("p", *said), job, tag("p", ran, class_="caption")])


def _toml(job: dict[str, Any]) -> str:
    """The library gives each entry of a list a line. Short lists read better on one."""
    lines, open_ = list[str](), -1
    for line in tomli_w.dumps(_without_nulls(job)).splitlines():
        lines.append(line)
        if line.endswith("= ["):
            open_ = len(lines) - 1
        elif line == "]" and open_ >= 0:
            entries = " ".join(entry.strip() for entry in lines[open_ + 1 : -1]).removesuffix(",")
            if len(whole := f"{lines[open_]}{entries}]") <= _SHORT_LIST:
                lines[open_:] = [whole]
            open_ = -1
    return "\n".join(lines)


def _without_nulls(value: Any) -> Any:
    """TOML has none. Only a parameter from Python can be one."""
    if isinstance(value, dict):
        return {key: _without_nulls(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [*map(_without_nulls, value)]
    return "<None>" if value is None else value
