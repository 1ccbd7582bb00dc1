"""The declaration of a key, and of a table of keys."""

import dataclasses
import json
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, TypeVar, dataclass_transform

from parsim.keys import shapes
from parsim.keys.shapes import Shape

if TYPE_CHECKING:
    from parsim.keys.distribution import Times

T = TypeVar("T")
Check = Callable[[str, Any, "Times"], Any]
"""From a key's place in the job, its value and the job's times, to a checked value or a `Fault`."""


class Value(NamedTuple):
    """A kind of value. `takes` has the usual ones, and `_replace` makes another from one."""

    check: Check
    shape: Shape
    words: str
    """What the manual calls it, such as "true or false"."""
    unit: Literal["time", "rate"] | None = None
    """The unit that it may be written with."""
    without_unit: Check | None = None
    """Returns it as it was written, but with bare numbers in the job's unit."""
    distribution: bool = False
    """Whether it may be a distribution, and so may name a file of measured times."""
    text: bool = False
    """Whether it is text even where it looks like a number."""
    missing: Any = None
    """What a reader gets for a key that is left out, and has no default."""
    entry: "Value | None" = None
    """What each entry is, if it may be a list."""
    form: "Form | None" = None
    """Its keys, if it is a table or a list of tables."""
    named: bool = False
    """Whether `--set` and scenarios find one of its tables by its `name`."""
    amends: tuple[str, ...] = ()
    """The keys beside which its tables are changes to others, so that `--set` may add one."""
    open: bool = False
    """Whether it is a table of the user's own names and values, which scenarios set one by one."""


class Key(NamedTuple):
    """All that is known of one key."""

    value: Value
    help: str
    """Whole sentences, for the manual and for an editor."""
    default: Any = None
    """As a job would write it."""
    otherwise: str = ""
    """What happens without the key, if no one `default` says it: "found by a pilot run"."""
    required: bool = False
    instead_of: str | None = None
    """The key that sets the same thing. A job gives one, and `--set` of one removes the other."""
    aliases: str = ""
    """Other names that people type for it, with spaces between. They are refused, with advice."""
    gloss: str = ""
    """How that advice goes on after "Use NAME, "."""
    ambiguous: bool = False
    """Whether its name in another table is likelier to mean something else than to be misplaced."""
    varies: bool = False
    """Whether scenarios may set it."""
    allocated: bool = False
    """Whether `[allocate]` may share a total of it."""
    changes: Literal["question", "effort", "nothing"] = "question"
    """Only the question is in a job's fingerprint. Another effort is run in the same directory."""

    @property
    def written_default(self) -> str:
        """The default as TOML, or nothing if there is none."""
        return "" if self.default is None else json.dumps(self.default).replace("Infinity", "inf")

    @property
    def description(self) -> str:
        """The help and the default, for an editor."""
        default = self.otherwise or self.written_default
        return f"{self.help} Default: {default}." if default else self.help


def key(value: Value, help: str, **facts: Any) -> Any:
    """Declare a field that may be left out. The `facts` are the other fields of `Key`.

    With `required=True`, only the reader asks for it, as a sheet may give it in the job's place.
    """
    return dataclasses.field(default=None, metadata={"key": Key(value, help, **facts)})


def required(value: Value, help: str, **facts: Any) -> Any:
    """Declare a field that must be given."""
    return dataclasses.field(metadata={"key": Key(value, help, required=True, **facts)})


class Form:
    """The keys of one kind of table. `declared` says what the arguments mean."""

    def __init__(
        self, cls: Any, example: str, advice: Mapping[str, str], also_varied: Mapping[str, Key]
    ) -> None:
        self.kind: str | None = getattr(cls, "kind", None)
        self.help = " ".join(cls.__doc__.partition("\n\n")[0].split())
        self.example = example
        self.reached: bool = getattr(cls, "reached", False)
        """Whether scenarios may scale its keys by a percentage, and reach into its tables."""
        self.keys: dict[str, Key] = {
            field.name.removesuffix("_"): field.metadata["key"] for field in dataclasses.fields(cls)
        }
        """By their names in a job. The field `from_` is the key `from`."""
        self.names = ("kind", *self.keys) if self.kind else (*self.keys,)
        self.required = [name for name, one in self.keys.items() if one.required]
        fields = zip(self.keys, dataclasses.fields(cls), strict=True)
        self._always_typed = [name for name, own in fields if own.default is dataclasses.MISSING]
        self.varied = {name: one for name, one in self.keys.items() if one.varies} | {**also_varied}
        """The keys that scenarios may set."""
        self.open_key = next((name for name, one in self.keys.items() if one.value.open), None)
        """The key of the table of the user's own names, if there is one."""
        uses = {
            f"Use {name}, {one.gloss}." if one.gloss else f"Use {name}.": one.aliases
            for name, one in self.keys.items()
        }
        self.hints = by_name(uses) | by_name(advice)
        """What to say of each unknown key that is expected, by its name in lower case."""

    def subject(self, name: str) -> str:
        """Return what a key sets. Two keys may set the same."""
        return (name in self.keys and self.keys[name].instead_of) or name

    def only_varied(self) -> str:
        """Return the sentence that lists what scenarios may set."""
        inside = [f"{name}.NAME.KEY" for name, one in self.keys.items() if one.value.named]
        inside += ["station.NAME.KEY"] if "station" in self.keys else []
        return f"Only these model keys can be varied: {', '.join([*self.varied, *inside])}."

    def nested(self) -> Iterator["Form"]:
        """Yield this form, and those of all the tables inside it."""
        yield self
        for one in self.keys.values():
            if one.value.form:
                yield from one.value.form.nested()

    def shape(self) -> Shape:
        """Return the table's JSON Schema."""
        kind = {"kind": (shapes.words([self.kind]), self.help)} if self.kind else {}
        own = {name: (one.value.shape, one.description) for name, one in self.keys.items()}
        return shapes.table(kind | own, self._always_typed)


class ModelKeys:
    """The base of a model's typed object, by which a type checker tells it from a study's."""

    kind: ClassVar[str]


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(required,))
def declared(
    *,
    example: str = "",
    advice: Mapping[str, str] | None = None,
    also_varied: Mapping[str, Key] | None = None,
) -> Callable[[type[T]], type[T]]:
    """Make a frozen dataclass of a class whose fields are each a `key` or `required`.

    The first paragraph of its docstring is its help. A model's or a study's has a `kind`.
    `example` is a whole table, as in "{ step = 1, lots = 5 }", for errors. `advice` gives each
    sentence the wrong names that it is for, where those are not the `aliases` of one key.
    `also_varied` are keys that only scenarios have.
    """

    def decorate(cls: type[T]) -> type[T]:
        # To compile these three methods for each class would double its time to import.
        made: Any = dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)(cls)
        made.__eq__, made.__hash__, made.__repr__ = _equal, _hash, _repr
        made.__form__ = Form(made, example, advice or {}, also_varied or {})
        return cls

    return decorate


def _items(self: Any) -> tuple[tuple[str, Any], ...]:
    return tuple((field.name, getattr(self, field.name)) for field in dataclasses.fields(self))


def _equal(self: Any, other: Any) -> Any:
    return _items(self) == _items(other) if type(other) is type(self) else NotImplemented


def _hash(self: Any) -> int:
    return hash(_items(self))


def _repr(self: Any) -> str:
    arguments = ", ".join(f"{name}={value!r}" for name, value in _items(self))
    return f"{type(self).__qualname__}({arguments})"


def form_of(cls: Any) -> Form:
    """Return the keys of a declared class."""
    form: Form = cls.__form__
    return form


def is_declared(value: Any) -> bool:
    """Tell whether a value is an object of a declared class."""
    return hasattr(type(value), "__form__")


def by_name(advice: Mapping[str, str]) -> dict[str, str]:
    """Return each sentence of advice by each of the names that it is for."""
    return {name: hint for hint, names in advice.items() for name in names.split()}
