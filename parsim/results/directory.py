"""Writing a run directory, so that a crash at any moment leaves no half-written result.

Each file is written under a temporary name, synced and renamed. `run.json` says "done" only when
every table is in place. A lock keeps a second run out.
"""

import contextlib
import itertools
import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import filelock
import pyarrow as pa
import pyarrow.parquet as pq

from parsim.core.words import some_of
from parsim.errors import FULL_DISK, InputError, ParsimError
from parsim.results.journal import Journal
from parsim.results.opened import changed_since
from parsim.results.result import Result, pictures_of
from parsim.results.stored import (
    JOURNAL,
    MANIFEST,
    PICTURES,
    REPORT,
    read_manifest,
    read_run,
    writing,
)

_OWN_PREFIX = ".parsim-"
"""The names of the lock and of temporary files start with this."""
_LOCK = _OWN_PREFIX + "lock"


class RunDirectory:
    """A directory that this process holds for one job."""

    def __init__(
        self, path: Path, header: Mapping[str, Any], before: dict[str, Any] | None
    ) -> None:
        self.path = path
        self._header = header
        self._done = before is not None and before["status"] == "done"
        self._tables: list[str] = _listed_tables(before or {})
        """Every table that may be here. `run.json` lists them until a result replaces them."""

    def journal(self) -> "contextlib.closing[Journal]":
        """Open the journal of outcomes, for the length of a `with` block."""
        return contextlib.closing(Journal(self.path / JOURNAL))

    def drop_journal(self) -> None:
        """Remove the journal, if there is one."""
        (self.path / JOURNAL).unlink(missing_ok=True)

    def finished(self) -> Result | None:
        """Return the result that is already here, if there is a whole one."""
        if self._done:
            with contextlib.suppress(InputError):  # A damaged table is simply made again.
                return read_run(self.path)
        return None

    def mark(self, status: str) -> None:
        """Record how the run stands, unless that would hide a finished result."""
        if not self._done:
            info = {**self._header, "status": status, "tables": self._tables}
            with writing(self.path):
                self._stage(MANIFEST, _json(info)).replace(self.path / MANIFEST)

    def save(self, result: Result) -> None:
        """Store a result. An earlier one stays until the new tables are all on disk."""
        staged = [self._stage(f"{name}.parquet", result.table(name)) for name in result.table_names]
        staged.append(self._stage(PICTURES, json.dumps(pictures_of(result)).encode()))
        manifest = self._stage(MANIFEST + ".done", _json(result.info))
        self._done = False
        stale = [name for name in self._tables if name not in result.table_names]
        self._tables = [*result.table_names, *stale]
        self.mark("running")
        with writing(self.path):
            (self.path / REPORT).unlink(missing_ok=True)
            for temporary in staged:
                temporary.replace(self.path / temporary.name.removeprefix(_OWN_PREFIX))
            for name in stale:
                (self.path / f"{name}.parquet").unlink(missing_ok=True)
            manifest.replace(self.path / MANIFEST)
        self._done = True
        result.directory = self.path

    def _stage(self, name: str, content: bytes | pa.Table) -> Path:
        """Write a file under its temporary name, and return that."""
        temporary = self.path / (_OWN_PREFIX + name)
        with writing(self.path), temporary.open("wb") as file:
            if isinstance(content, bytes):
                file.write(content)
            else:
                # Floats seldom repeat, and to find that out takes half the time of a long table.
                coded = [f.name for f in content.schema if not pa.types.is_floating(f.type)]
                pq.write_table(content, file, use_dictionary=coded, write_page_checksum=True)
            file.flush()
            os.fsync(file.fileno())
        return temporary


def write_report(directory: Path, page: str) -> Path:
    """Put a report in a run's directory."""
    return _replace(directory, REPORT, page)


def write_pictures(directory: Path, pictures: Mapping[str, Any]) -> None:
    """Replace the data of a stored run's pictures."""
    _replace(directory, PICTURES, json.dumps(pictures))


def _replace(directory: Path, name: str, text: str) -> Path:
    """Write a file whole or not at all. The answer does not rest on it, so it needs no lock."""
    temporary = directory / f"{_OWN_PREFIX}{os.getpid()}-{name}"
    with writing(directory):
        try:
            temporary.write_text(text, encoding="utf-8")
            return temporary.replace(directory / name)
        finally:
            with contextlib.suppress(OSError):
                temporary.unlink()


def _listed_tables(info: Mapping[str, Any]) -> list[str]:
    """Return the tables that a `run.json` lists, but no name that could lead elsewhere."""
    names = info.get("tables")
    return [n for n in names if str(n).isidentifier()] if isinstance(names, list) else []


def _json(info: Mapping[str, Any]) -> bytes:
    """A path that is not Unicode gets escapes, which JSON reads back as that path."""
    text = json.dumps(info, indent=2, ensure_ascii=False, allow_nan=False)
    return f"{text}\n".encode(errors="backslashreplace")


@contextlib.contextmanager
def claim(path: Path, header: Mapping[str, Any]) -> Iterator[RunDirectory]:
    """Hold a directory that is new, empty or this job's own. Refuse any other, untouched.

    `header` is the part of `run.json` that is known before the run.
    """
    lock = filelock.FileLock(path / _LOCK, timeout=0)
    try:
        _inspect(path, header)
        path.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{path} is in use by another parsim run. Wait for it, or choose another --out."
        ) from None
    except OSError as error:
        if error.errno in FULL_DISK:
            with writing(path):
                raise
        raise InputError(
            f"{path} cannot be used for the results: {error.strerror}. Choose another --out."
        ) from None
    try:
        directory = RunDirectory(path, header, _inspect(path, header))
        directory.mark("running")
        try:
            yield directory
        except BaseException as error:
            with contextlib.suppress(ParsimError, OSError):
                directory.mark("failed" if isinstance(error, Exception) else "interrupted")
            raise
    finally:
        for leftover in path.glob(_OWN_PREFIX + "*"):
            if leftover.name != _LOCK:
                leftover.unlink(missing_ok=True)
        lock.release()


@contextlib.contextmanager
def claim_numbered(path: Path, header: Mapping[str, Any]) -> Iterator[RunDirectory]:
    """Hold the first of `path`, `path-2`, `path-3`... that is free, or has this job unfinished."""
    with contextlib.ExitStack() as stack:
        for number in itertools.count(1):
            candidate = path.with_name(f"{path.name}-{number}") if number > 1 else path
            try:
                if os.path.lexists(candidate):
                    before = _inspect(candidate, header)
                    if before is not None and before["status"] == "done":
                        continue
                directory = stack.enter_context(claim(candidate, header))
                break
            except (InputError, OSError):
                if not os.path.lexists(candidate):
                    raise
        yield directory


def _inspect(path: Path, header: Mapping[str, Any]) -> dict[str, Any] | None:
    """Return the `run.json` of this job's earlier run, or None if the directory is free."""
    if not path.exists():
        return None
    if not path.is_dir():
        raise InputError(f"{path} is a file. Give --out a new or empty directory.")
    names = {entry.name for entry in path.iterdir() if not entry.name.startswith(_OWN_PREFIX)}
    if not names:
        return None
    if MANIFEST not in names:
        raise InputError(
            f"{path} holds other files and is not a parsim run. "
            "Give --out a new or empty directory."
        )
    before = read_manifest(path)
    if before["versions"].get("engine") != header["versions"]["engine"]:
        done = before["status"] == "done"
        use = "`parsim show` still opens it" if done else "Only that version can finish it"
        raise InputError(
            f"{path} was begun by another version of parsim's engine, whose numbers differ. "
            f"{use}. Give --out a new directory."
        )
    same = before.get("fingerprint") == header["fingerprint"]
    if same:
        changed = changed_since(path, before, header.get("model_folder"))
    else:
        changed = _changed_inputs(before.get("inputs"), header["inputs"])
    if changed:
        have, them = ("has", "it") if len(changed) == 1 else ("have", "them")
        raise InputError(
            f"{path} is left as it is: {some_of(changed, 10)} {have} changed since this run "
            f"began. Give --out a new directory, or put {them} back to carry on."
        )
    if not same:
        raise InputError(
            f"{path} holds the run of another job, and is left as it is. "
            "Give --out a new directory."
        )
    return before


def _changed_inputs(then: Any, now: Mapping[str, str]) -> list[str]:
    """Return the input files that an earlier run read too, with other content."""
    known = then if isinstance(then, dict) else {}
    return [name for name, digest in now.items() if known.get(name, digest) != digest]
