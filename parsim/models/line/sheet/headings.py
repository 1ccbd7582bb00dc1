"""What each heading of a station table means, among the others and beside the line's products."""

import re
from collections.abc import Collection, Iterable

from parsim.models.line.settings import LineForm
from parsim.sheets import headings
from parsim.sheets.column import Choices, Column
from parsim.sheets.headings import Meaning
from parsim.sheets.sheet import Sheet, folded
from parsim.sheets.units import split_heading, unit_in

CHOICES = (
    'rework, rework time, rework rigs, rework to, crew, repair crew, "NAME MTBF" with "NAME MTTR", '
    f'"NAME every (cycles)" with "NAME time", "service PRODUCT", area, {headings.CHOICES}'
)
CYCLE_TIME = re.compile(r"(?i)\b(?:cycle[ _]?time|ct|process(?:ing)? time)\b")
"""A heading with this, and with no other meaning, may be that of one product's times."""
TOOL_CHANGE = "Tool change"
_GIVES = {"rate": "service", "sd": "cv"}
_SIDES, _MEANS = ("after", "before"), {"mean", "average", "avg"}
_OF_TIMES = {*_MEANS, "time"}
"""A heading may add these words to the name of a key that is a time."""
_PLAIN = {
    "rework (?:rate |share )?": Meaning("rework", of="share"),
    "(?:no |number )?(?:of )?rework (?:rigs|benches|machines) ": Meaning("rework", of="machines"),
    "rework (?:(?:back |returns |goes )?to|station) ": Meaning("rework", of="to"),
    "(?:operat(?:or|ing) )?crew |operated by ": Meaning("operators", of="setup process"),
    "repair (?:crew|team) |repaired by ": Meaning("operators", of="repair"),
    "maintenance (?:crew|team) ": Meaning("operators", of="repair maintenance"),
    "tool change (?:crew|team) ": Meaning("operators", of="maintenance"),
    "(?:setup|changeover) (?:crew|team) ": Meaning("operators", of="setup"),
}
"""Headings with no unit, by their words, each of which is followed by a space."""
_FOR = re.compile(r"(?i)\b(?:for|model|product|variant|type)\b|[(\[]\s*[)\]]")
_MEAN_TIME = re.compile(r"(?i)(?<![^\W_])mt(bf|tf|tr)(?![^\W_])")
_NO_KIND = re.compile(
    r"\d\d|\b(?:target|goal|actual|measured|observed|expected|estimated?|design|spec|budget|old|new"
    r"|current|previous|last|next|future|before|after|baseline|best|worst|min|minimum|max|maximum"
    r"|median|std|sd|cv|dev|total|overall|combined|all|line|system|ytd|q\d|vendor|supplier|oem)\b"
)
"""Beside MTBF, these words tell of another figure for the same stops, and not of other stops."""
_CYCLES = r"cycles|parts|pcs|pieces|units|jobs|shots|strokes|" + headings.ITEMS
_EVERY = re.compile(rf"(?i)(.+?)[ _](?:every|interval)(?:[ _](?:n[ _])?({_CYCLES}))?|tool[ _]life")


def words_of(text: str) -> list[str]:
    """Return the words of a heading, as they are compared."""
    return re.findall(r"[^\W_]+", folded(text))


def slot(key: str, of: str = "") -> str:
    """Return the name of what a column gives: a key, perhaps of one product or kind of stop."""
    key = _GIVES.get(key, key)
    return f"{key} of {of}" if of else key


class Headings:
    """The headings that a line's table may have."""

    def __init__(self, form: LineForm, products: Collection[str] = ()) -> None:
        self._form, self._products = form, {folded(name): name for name in products}
        names = "|".join(map(re.escape, sorted(products, key=len, reverse=True)))
        self._product = re.compile(rf"(?i)(?<![^\W_])(?<!\d[.,])(?:{names})(?![^\W_]|[.,]\d)")

    def meaning(self, heading: str, choice: str | None = None) -> Meaning | None:
        """Return what a heading stands for by itself."""
        text = choice or heading
        if len(text) > headings.LONGEST:
            return None
        if (own := self._of_product(text)) and (usual := headings.meaning(heading, own[1])):
            return usual._replace(of=own[0])
        if usual := headings.meaning(heading, choice):
            return usual
        return (
            self._declared(text, heading)
            or _plain(text, heading)
            or _every(text, heading)
            or self._failure(text)
        )

    def of_columns(self, columns: Iterable[Column]) -> dict[Column, Meaning]:
        """Return the columns that have a meaning. Those of one kind of stop get one name."""
        alone = {c: self.meaning(c.heading, c.choice) for c in columns if not c.is_ignored}
        kinds = any(own and own.key == "uptime" and own.of for own in alone.values())
        planned = {(*words_of(own.of),) for own in alone.values() if own and own.key == "every"}
        found, spelt = dict[Column, Meaning](), dict[tuple[str, ...], str]()
        for column, own in alone.items():
            text = column.read_as
            name = re.sub(r"(?i)[ _](?:time|duration)$", "", split_heading(text).name)
            if (*words_of(name),) in planned and "%" not in text:
                own = Meaning("stop", of=name)
            elif kinds and own and own.key in ("uptime", "repair"):
                own = self._failure(text) or own  # "Breakdown MTBF" is then one kind of several.
            elif product := self._of_product(text):
                bare = Column(column.at, column.heading, product[1], [])
                column.parts = bare.parts if column.choice else split_heading(product[1])
            if own and own.of and own.key in ("uptime", "repair", "every", "stop"):
                own = own._replace(of=spelt.setdefault((*words_of(own.of),), own.of))
            if own:
                found[column] = own
        return found

    def _of_product(self, text: str) -> tuple[str, str] | None:
        """Split a heading such as "Cycle time A (s)" into its product and the rest."""
        for found in self._product.finditer(text) if self._products else ():
            before, after = text[: found.start()], text[found.end() :]
            is_unit = unit_in(found[0]) and before.endswith(("(", "[", "/"))
            rest = _FOR.sub(" ", f"{before} {after}").strip(" _-:,")
            usual = None if is_unit else headings.meaning(rest)
            if usual and slot(usual.key) in ("service", "cv"):
                return self._products.get(folded(found[0]), found[0]), rest
        return None

    def _declared(self, text: str, heading: str) -> Meaning | None:
        """Find a heading among the keys that need no reading of their own."""
        form, percent = self._form, "%" in text + heading
        for key in form.in_columns:
            is_time, is_gap = form.keys[key].value.unit == "time", form.per[key] == "gap"
            optional = {*(_OF_TIMES if is_time else ()), *(_SIDES if is_gap else ())}
            words = {*words_of(split_heading(text).name if is_time else text)}
            if words - optional == {*words_of(key)} - optional and not (is_time and percent):
                words |= {*words_of(heading)}
                side = next((side for side in _SIDES if side in words), None)
                return Meaning(key, mean=bool(words & _MEANS), percent=percent, side=side)
        return None

    def _failure(self, text: str) -> Meaning | None:
        """Read a heading such as "Micro-stop MTBF (min)"."""
        parts = _MEAN_TIME.split(split_heading(text).name)
        if len(parts) != 3 or "%" in text:
            return None
        name = " ".join(f"{parts[0]} {parts[2]}".replace("_", " ").split()).strip(" -:,/")
        if len(name) < 2 or _NO_KIND.search(folded(name)) or folded(name) in self._products:
            return None
        return Meaning("repair" if parts[1].lower() == "tr" else "uptime", mean=True, of=name)


def _plain(text: str, heading: str) -> Meaning | None:
    words, parts = "".join(f"{word} " for word in words_of(text)), split_heading(text)
    for pattern, meaning in _PLAIN.items():
        if re.fullmatch(pattern, words):
            return meaning._replace(percent="%" in text + heading)
    name = {*words_of(parts.name)}
    if name - _OF_TIMES == {"rework"} and ("time" in name or parts.unit):
        return Meaning("rework", mean=bool(name & _MEANS), of="time")
    return None


def _every(text: str, heading: str) -> Meaning | None:
    """Read a heading such as "Tool change every (cycles)" or "Timed stop every (min)"."""
    if not (found := _EVERY.fullmatch(split_heading(text).name)):
        return None
    counted = found[2] or re.search(rf"[(\[] ?(?:{_CYCLES}) ?[)\]]", folded(text + heading))
    name = (found[1] or TOOL_CHANGE).replace("_", " ")
    return Meaning("every", per="cycle" if counted else None, of=name)


def fits(form: LineForm, choices: Choices, sheet: Sheet) -> bool:
    """Tell whether a workbook's sheet has a row with a process time's heading, and another."""
    known = Headings(form)
    for _, cells in sheet.head:
        found = (known.meaning(cell, choices.of(cell)) for cell in cells if cell)
        keys = {slot(meaning.key) for meaning in found if meaning}
        by_product = sum(bool(CYCLE_TIME.search(choices.of(cell) or cell)) for cell in cells) > 1
        if keys - {"service"} and ("service" in keys or by_product):
            return True
    return False
