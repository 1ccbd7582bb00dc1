"""A model's picture, as Mermaid, as Graphviz's DOT, or as the SVG that Graphviz makes of that."""

import enum
import re
import shutil
import subprocess
from typing import NamedTuple

from parsim.errors import InputError, ParsimError

FORMATS = ("mermaid", "dot", "svg")


class Shape(enum.Enum):
    """A kind of node: its brackets in Mermaid, and its attributes in DOT."""

    START = "((", "))", "shape=point, width=0.15"
    EVENT = "([", "])", "shape=ellipse"
    QUEUE = "((", "))", "shape=ellipse"
    CONDITIONAL = "[[", "]]", "shape=box, peripheries=2"
    BOUND = "[", "]", "shape=box"
    FORK = "{", "}", "shape=diamond"


class Arrow(NamedTuple):
    """An arrow between two nodes. A dashed one cancels or interrupts."""

    source: str
    target: str
    label: str = ""
    dashed: bool = False


class Diagram(NamedTuple):
    """Nodes by name, each with its shape and its label, and the arrows between them."""

    nodes: dict[str, tuple[Shape, str]]
    arrows: list[Arrow]

    def written(self, form: str) -> str:
        """Return the diagram in one of the `FORMATS`."""
        if form not in FORMATS:
            raise InputError(f"{form!r} is not a format of diagram. Use {', '.join(FORMATS)}.")
        return {"mermaid": self._mermaid, "dot": self._dot, "svg": self._svg}[form]()

    def _ids(self) -> dict[str, str]:
        return {name: f"n{number}" for number, name in enumerate(self.nodes)}

    def _mermaid(self) -> str:
        ids, lines = self._ids(), ["flowchart TD"]
        for name, (shape, label) in self.nodes.items():
            opening, closing, _ = shape.value
            lines.append(f"  {ids[name]}{opening}{_for_mermaid(label)}{closing}")
        for source, target, label, dashed in self.arrows:
            text = f"|{_for_mermaid(label)}|" if label else ""
            lines.append(f"  {ids[source]} {'-.->' if dashed else '-->'}{text} {ids[target]}")
        return "\n".join(lines) + "\n"

    def _dot(self) -> str:
        font = 'fontname="Helvetica", fontsize'
        ids, lines = self._ids(), ["digraph {", f"  node [{font}=12]", f"  edge [{font}=10]"]
        for name, (shape, label) in self.nodes.items():
            *_, attributes = shape.value
            lines.append(f"  {ids[name]} [label={_for_dot(label)}, {attributes}]")
        for source, target, label, dashed in self.arrows:
            style = ", style=dashed" if dashed else ""
            lines.append(f"  {ids[source]} -> {ids[target]} [label={_for_dot(label)}{style}]")
        return "\n".join([*lines, "}\n"])

    def _svg(self) -> str:
        if not (dot := shutil.which("dot")):
            raise InputError(
                "An SVG diagram needs Graphviz, whose dot command is not installed. Install it, "
                "or use the format mermaid."
            )
        done = subprocess.run([dot, "-Tsvg"], input=self._dot().encode(), capture_output=True)
        if done.returncode:
            raise ParsimError(f"Graphviz failed: {done.stderr.decode(errors='replace').strip()}")
        return done.stdout.decode()


def _for_mermaid(text: str) -> str:
    """Quote a label for Mermaid, with an entity for whatever could be markup."""
    plain = re.sub(r'["#&<>`*\\|%$]', lambda found: f"#{ord(found[0])};", text or " ")
    return '"' + plain.replace("\n", "<br>") + '"'


def _for_dot(text: str) -> str:
    plain = text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return '"' + plain.replace("\n", "\\n") + '"'
