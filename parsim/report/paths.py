"""A run as its report may show it: with no absolute path, and no path that names a user.

A report is mailed. Its paths start at the job's folder. One that would pass through a user's
folder, or near the top of the disk, is cut down to its last name, as in `.../times.csv`.
"""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from parsim.results.result import Result, pictures_of, tables_of

CUT = "..."
_HOMES = ("home", "Users")
_NAME = r"""[^\s/\\"',;()\[\]=]+"""
"""One step of a path in a sentence. Only a path that the run is known to have may hold spaces."""
_ENDED = r"""(?=$|[\s/\\"',;:#)\]]|\.(?:\s|$))"""
_MEASURED = re.compile(r"""\bfile=(?:'([^']+)'|"([^"]+)"|([^,)]+))""")


def without_private_paths(result: Result, path_keys: Sequence[str]) -> Result:
    """Return a run with each path rewritten, in its job, its findings and its scenarios' names.

    `path_keys` are the keys of its model that can only be paths.
    """
    paths = _Paths(result, path_keys)
    tables = tables_of(result)
    if changed := {name: new for name in _names(result) if (new := paths.text(name)) != name}:
        tables = {name: _renamed(table, changed) for name, table in tables.items()}
    info, pictures = paths.within(result.info), paths.within(pictures_of(result))
    return Result(tables, info, result.directory, pictures)


def is_user(name: str) -> bool:
    """Whether a folder has the name of this user's home."""
    return name == _user()


def _user() -> str:
    return os.path.basename(os.path.expanduser("~"))


class _Paths:
    """Rewrites the paths of one run. Two that differ still do so afterwards."""

    def __init__(self, result: Result, path_keys: Sequence[str]) -> None:
        info = result.info
        own = [*map(PurePath, _paths_of_job(info["job"], path_keys))]
        # Format 4 does not say where the job was. Its first file is the likeliest to be beside it.
        self._base = PurePath(info.get("job_folder") or (own[0].parent if own else os.sep))
        self._cut: dict[str, list[PurePath]] = {}
        others = [os.path.expanduser("~"), info.get("model_folder"), *info.get("opened", ())]
        others.append(result.directory and Path(result.directory).absolute())
        whole = [self._base, *own, *map(PurePath, filter(None, others))]
        known = {p for path in whole if path.is_absolute() for p in (path, *path.parents)}
        longest_first = sorted((str(p) for p in known if p.name), key=len, reverse=True)
        starts = [re.escape(path) + _ENDED for path in longest_first]
        starts.append(rf"(?:(?:[A-Za-z]:)?[/\\])?{_NAME}(?=[/\\]{_NAME})")
        self._pattern = re.compile(
            rf"""(?:(?<![^\s"',;(\[=])|(?<=//)(?=/\w))(?:{"|".join(starts)})(?:[/\\]{_NAME})*"""
        )

    def within(self, value: Any) -> Any:
        """Return JSON with all its texts rewritten."""
        if isinstance(value, dict):
            return {self.within(key): self.within(entry) for key, entry in value.items()}
        if isinstance(value, list | tuple):
            return [*map(self.within, value)]
        return self.text(value) if isinstance(value, str) else value

    def text(self, text: str) -> str:
        """Return a text with its paths rewritten."""
        if "/" not in text and "\\" not in text:
            return text
        return self._pattern.sub(lambda found: self._shown(found[0]), text)

    def _shown(self, given: str) -> str:
        path = PurePath(given.replace("\\", "/"))
        if not path.is_absolute():
            return self._last_name(path) if _passes_a_user(path.parts) else given
        above = (folder for folder in (path, *path.parents) if self._base.is_relative_to(folder))
        shared = next(above, PurePath()).parts
        up, down = len(self._base.parts) - len(shared), path.parts[len(shared) :]
        near_the_top = len(shared) <= (2 if up else 1)
        if near_the_top or (down and _passes_a_user([shared[-1], *down], start=1)):
            return self._last_name(path)
        return "/".join([*[".."] * up, *down]) or "."

    def _last_name(self, path: PurePath) -> str:
        name = "" if is_user(path.name) or path.parent.name in _HOMES else path.name
        alike = self._cut.setdefault(name, [])
        if path not in alike:
            alike.append(path)
        number = alike.index(path) + 1
        return f"{CUT}/{name}" if number == 1 else f"{CUT}/{number}/{name}"


def _passes_a_user(parts: Sequence[str], start: int = 0) -> bool:
    """Whether a folder on the way, from the one numbered `start`, is named for a user."""
    folders = parts[:-1]
    return any(map(is_user, folders[start:])) or any(name in _HOMES for name in folders[:-1])


def _paths_of_job(job: dict[str, Any], path_keys: Sequence[str]) -> Iterator[str]:
    """Yield the absolute paths in a job. Those of the keys that must be paths come first."""
    keys = [*map(job["model"].get, path_keys), job.get("scenarios")]
    yield from filter(os.path.isabs, _texts(keys))
    for text in _texts(job):
        if measured := _MEASURED.search(text):
            text = measured[1] or measured[2] or measured[3]
        if os.path.isabs(text) and len(PurePath(text).parts) > 2:  # "/h" is a unit.
            yield text


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for entry in value.values() if isinstance(value, dict) else value:
            yield from _texts(entry)


def _names(result: Result) -> Iterator[str]:
    """Yield the scenarios' names and values, and the metrics, that may hold a private path.

    There may be millions, such as "rate=40/h", so Arrow sifts them first.
    """
    users = "|".join(re.sub(r"\W", ".", name) for name in (*_HOMES, _user()) if name)
    likely = rf"""(^|[\s"',;:(\[=]|{users})[/\\]"""
    columns = result.table("scenarios").columns
    if "summary" in result.table_names and "metric" in result.summary.column_names:
        columns.append(pc.unique(result.summary["metric"]))
    for column in columns:
        if pa.types.is_string(column.type):
            yield from pc.unique(
                column.filter(pc.match_substring_regex(column, likely))
            ).to_pylist()


def _renamed(table: pa.Table, changed: dict[str, str]) -> pa.Table:
    old, new = pa.array(changed.keys()), pa.array(changed.values())
    columns = [
        pc.coalesce(pc.take(new, pc.index_in(column, old)), column)
        if pa.types.is_string(column.type)
        else column
        for column in table.columns
    ]
    return pa.table(columns, [changed.get(name, name) for name in table.column_names])
