"""The diagrams of event graphs and activity networks."""

import re
import shutil
from xml.etree import ElementTree

import pytest

import parsim
from parsim.events import event_graph
from tests.support import event_models

ODD = '<b>"a" & `b`\\N | #1'


def arrows(mermaid):
    names = dict(re.findall(r'^  (n\d+)[(\[{]+"([^"<]*)', mermaid, re.MULTILINE))
    found = re.findall(r'^  (n\d+) (-\.?->)(?:\|"(.*)"\|)? (n\d+)$', mermaid, re.MULTILINE)
    return {(names[source], kind, label, names[target]) for source, kind, label, target in found}


def test_a_graph_shows_its_edges_with_their_conditions_and_delays():
    assert arrows(event_models.queue_graph.diagram()) == {
        (" ", "-->", "after gap", "arrive"),
        ("arrive", "-->", "after gap", "arrive"),
        ("arrive", "-->", "if len(line) == 1<br>after service", "leave"),
        ("leave", "-->", "if line<br>after service", "leave"),
    }
    found = arrows(event_models.machine_graph.diagram({"horizon": 1, "warmup": 0}))
    assert ("fail", "-.->", "cancel all", "finish") in found


def test_a_network_shows_where_resources_go_and_what_interrupts():
    found = arrows(event_models.machine_network.diagram({"horizon": 1, "warmup": 0}))
    assert {arrow for arrow in found if "work" in arrow} == {
        ("line", "-->", "", "work"),
        ("machine", "-->", "", "work"),
        ("work", "-->", "line", " "),
        ("work", "-->", "", "machine"),
        ("work", "-.->", "resume", "wear"),
        ("wear", "-.->", "resume", "work"),
    }


@event_graph
def odd(g):
    g.start(g.event(ODD))
    g.schedule(ODD, ODD, when=lambda: g.now < 3, delay=lambda: (lambda: 1)() + 1)
    g.counter("count")


def test_names_stay_text_in_mermaid():
    assert '(["#60;b#62;#34;a#34; #38; #96;b#96;#92;N #124; #35;1"])' in odd.diagram()


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_names_stay_text_in_the_picture_that_graphviz_draws():
    picture = ElementTree.fromstring(odd.diagram(format="svg"))
    texts = {text.text for text in picture.iter("{http://www.w3.org/2000/svg}text")}
    assert texts == {ODD, "if g.now < 3", "after (lambda: 1)() + 1"}
    assert [*odd._repr_mimebundle_()] == ["image/svg+xml"]


def test_without_graphviz_the_text_forms_remain(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(parsim.InputError, match="needs Graphviz"):
        odd.diagram(format="svg")
    assert odd.diagram(format="dot").startswith("digraph {")
    assert odd._repr_mimebundle_() == {"text/vnd.mermaid": odd.diagram()}
