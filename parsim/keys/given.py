"""One table of a job, read by its declaration."""

from pathlib import Path
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import values
from parsim.keys.declared import Form, Value
from parsim.keys.distribution import Times
from parsim.keys.files import Folders


class Given:
    """A table whose keys are all known. Each value is checked when it is first asked for.

    With `completes`, the table as `written` gains the defaults and loses the units of the keys
    that are read, so that the stored job says in bare numbers all that was run.
    """

    def __init__(
        self,
        form: Form,
        where: str,
        written: Any,
        times: Times | None = None,
        *,
        completes: bool = False,
    ) -> None:
        if form.example and not isinstance(written, dict):
            raise Fault(where, f"must be a table, not {shown(written)}. Write {form.example}.")
        self.written = values.table(where, written, form.names, form.hints)
        self.form, self.where = form, where
        self.times = times or Times(Folders(Path()))
        """The job's times, unless none of the table's keys is a time."""
        self._completes = completes
        self._checked: dict[str, Any] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.written

    def __getitem__(self, name: str) -> Any:
        """Return a key's checked value, or else its checked default, or else what is `missing`."""
        return self._checked[name] if name in self._checked else self.read(name)

    def read(self, name: str, value: Value | None = None, *, default: Any = None) -> Any:
        """Check a key, with a kind of value or a default that depends on other keys."""
        key, where = self.form.keys[name], self.at(name)
        value = value or key.value
        if key.instead_of and name in self:
            for other in self.written:
                if other != name and self.form.subject(other) == key.instead_of:
                    raise values.same_as(where, other)
        if key.required:
            self.need(name)
        given = self.written.get(name, key.default if default is None else default)
        if given is None and name not in self:
            return value.missing
        self._checked[name] = value.check(where, given, self.times)
        if self._completes:
            bare = value.without_unit
            self.written[name] = bare(where, given, self.times) if bare else given
        return self._checked[name]

    def checked(self) -> dict[str, Any]:
        """Return the value of every key."""
        return {name: self[name] for name in self.form.keys}

    def at(self, name: str) -> str:
        """Return a key's place in the job."""
        return f"{self.where}.{name}" if self.where else name

    def need(self, name: str, fix: str = "") -> None:
        """Refuse a table that lacks a key."""
        if name not in self:
            usual = f"Add it, as in {self.form.example}." if self.form.example else "Add it."
            raise Fault(self.at(name), f"is missing. {fix or usual}")
