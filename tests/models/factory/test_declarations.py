"""What must hold for every declared key of a factory, and for one that is added."""

import copy
import dataclasses
import tomllib

import pytest

import parsim
from parsim.job.reader import read_job
from parsim.keys import takes
from parsim.keys.declared import Key, form_of, is_declared
from parsim.models.factory.keys import SHEET_KEYS
from parsim.models.plant import spec
from tests.support import autosched_fab
from tests.support.factory_keys import EVERYTHING, factory, job
from tests.support.fuzzing import holder
from tests.support.jobs import write_job
from tests.support.runs import refusal

FORMS = {*form_of(parsim.Factory).nested()}
PUBLIC = [getattr(parsim, name) for name in parsim.__all__]
CLASSES = {form_of(cls): cls for cls in PUBLIC if hasattr(cls, "__form__")}
OF_FILES = {("Factory", name) for name in ("data", *SHEET_KEYS)}
WRITTEN_OUT = {
    (CLASSES[form].__name__, name)
    for form in FORMS
    for name, key in form.keys.items()
    if key.changes != "nothing"
} - OF_FILES

EVERY_KEY = (
    EVERYTHING.replace(
        "[model]\n",
        '[model]\nbatching = "greedy"\nload = 0.5\nconwip = 99\n'
        "shifts = { spans = [[0, 20]], every = 24 }\n",
    ).replace('{ name = "tech" }', '{ name = "tech" }, { name = "spare" }')
    + """
[[model.tools]]
name = "wash"
location = "bay"
batch_wafers = [1, 50]
operators = { setup = "day", load = "day", process = "tech", unload = "day" }

[[model.tools]]
name = "idle"

[[model.products]]
name = "C"
arrivals = 60
start = 5
count = 1000
lots = 2
route = [{ tool = "wash", time = 1, batch = 2 }, { tool = "wash", time = 2, name = "rinse" }]

[[model.products]]
name = "D"
schedule = [1, 2]
route = [
  { tool = "idle", time = 1, dedicate = 2, queue_limit = { until = 2, time = 1 } },
  { tool = "idle", time = 1 },
  { tool = "idle", time = 1 },
]

[[model.tools]]
name = "bench"
buffer = 3
machines = { spans = [[0, 8, 2], [8, 16, 1]], every = 24, days = 5 }
shifts = { spans = [[0, 16], [18, 20]], breaks = [[4, 5], [12, 13]], every = 24, days = 5 }
maintenance = [{ every_jobs = 50, time = 1, name = "New blade" }]
breakdowns = [{ uptime = 500, repair = 1, name = "Jam" }]
outages = { spans = [[30, 31]], name = "Audit" }

[[model.tools]]
name = "unvisited"

[[model.products]]
name = "E"
arrivals = 80
pieces = 2
initial = [{ pieces = 3 }]

[[model.products.route]]
tool = "bench"
time = 1
scrap = 0.1
assemble = ["F", "F"]
rework = { share = 0.1, time = 2 }

[[model.products]]
name = "F"
conwip = 4
route = [{ tool = "idle", time = 1 }]

[[model.products]]
name = "G"
releases = [{ arrivals = 90, pieces = 2 }]
route = [{ tool = "idle", time = 1 }]
"""
)


def keys_in(form, value, path):
    """Yield the class, the name, the declaration and the path of each key in some tables."""
    if isinstance(value, list):
        for i, entry in enumerate(value):
            yield from keys_in(form, entry, (*path, i))
    elif isinstance(value, dict):
        for name, key in form.keys.items():
            if name in value:
                yield CLASSES[form].__name__, name, key, (*path, name)
                if key.value.form:
                    yield from keys_in(key.value.form, value[name], (*path, name))


def keys_of(document):
    return [*keys_in(form_of(parsim.Factory), document["model"], ("model",))]


def typed(form, value):
    """Return a value with each table in it as an object of its public class."""
    if isinstance(value, list):
        return tuple(typed(form, entry) for entry in value)
    if not form or not isinstance(value, dict):
        return value
    fields = {
        "from_" if name == "from" else name: typed(form.keys[name].value.form, entry)
        for name, entry in value.items()
        if name != "kind"
    }
    return CLASSES[form](**fields)


def has_mapping(value):
    if is_declared(value):
        return any(map(has_mapping, vars(value).values()))
    return isinstance(value, dict) or (isinstance(value, tuple) and any(map(has_mapping, value)))


def assert_same_job(one, other):
    assert one.fingerprint() == other.fingerprint()
    assert one.document == other.document
    assert one.scenarios.plant(0) == other.scenarios.plant(0)


def test_typed_objects_with_every_key_are_the_same_job_as_its_toml():
    document = tomllib.loads(EVERY_KEY)
    assert {(cls, name) for cls, name, *_ in keys_of(document)} == WRITTEN_OUT
    model = typed(form_of(parsim.Factory), document["model"])
    assert not has_mapping(model)
    objects = parsim.Job(model=model, study=parsim.ReplicateStudy(horizon=500))
    assert_same_job(read_job(objects), read_job(write_job(EVERY_KEY)))


def test_typed_objects_mix_with_mappings():
    model = parsim.Factory(
        tools={"oven": parsim.ToolGroup(name="oven", setups=[{"to": "red", "time": 1}])},
        products=[
            {"name": "A", "arrivals": 2, "route": [parsim.Step(tool="oven", time=1, setup="red")]}
        ],
    )
    plain = job(
        step={"setup": "red"},
        tools={"oven": {"name": "oven", "setups": [{"to": "red", "time": 1}]}},
    )
    assert_same_job(read_job({"model": model, "study": plain["study"]}), read_job(plain))


def test_a_fault_in_a_typed_object_names_its_key_as_in_a_file():
    tool = parsim.ToolGroup(name="oven", setups=[parsim.Setup(from_="", to="red", time=1)])
    assert 'model.tools.oven.setups[1].from: "" is not a name' in refusal(job(tools=[tool]))


def test_a_data_set_and_its_columns_count_and_can_be_typed():
    autosched_fab.write()
    autosched_fab.write(autosched_fab.with_cells("tool.txt", 2, STNQTY="7"), "other")
    study = {"kind": "replicate", "horizon": 10}
    models = [
        {"data": "fab"},
        {"data": "other"},
        {"data": "fab", "columns": {"LTIME": "ULTIME", "ULTIME": "LTIME"}},
    ]
    jobs = [read_job({"model": {"kind": "factory", **model}, "study": study}) for model in models]
    assert len({one.fingerprint() for one in jobs}) == len(models)
    for model, one in zip(models, jobs, strict=True):
        assert_same_job(read_job({"model": parsim.Factory(**model), "study": study}), one)


def other_values(value, key):
    """Return some changes to a key's value, of which any may be refused. None removes the key."""
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int | float):
        return [value + 1, value - 1, value / 2]
    if isinstance(value, str):
        words = key.value.shape.get("enum", ["other", "spare", "idle", "oven", "bay", "spt", 1, 3])
        return [word for word in words if word != value]
    return [value[:-1], [1, 2, 3], [1, 60]] if isinstance(value, list) else [None]


def changed_jobs(base, key, path):
    for value in other_values(holder(base, path)[path[-1]], key):
        document = copy.deepcopy(base)
        holder(document, path)[path[-1]] = value
        try:
            yield read_job(document)
        except parsim.InputError:
            continue


def test_each_key_when_changed_changes_the_factory_and_the_fingerprint():
    """So no key is read and then dropped, and no stored run is taken for that of another job."""
    base = tomllib.loads(EVERY_KEY)
    first, counted = read_job(base), set()
    for cls, name, key, path in keys_of(base):
        for other in changed_jobs(base, key, path):
            if other.scenarios.plant(0) != first.scenarios.plant(0):
                assert other.fingerprint() != first.fingerprint(), path
                counted.add((cls, name))
                break
    assert counted == WRITTEN_OUT


def test_each_declared_default_is_what_a_factory_has_without_the_key():
    base, compared = tomllib.loads(EVERY_KEY), set()
    for cls, name, key, path in keys_of(base):
        if key.default is None or (cls, name) in compared:
            continue
        without, stated = copy.deepcopy(base), copy.deepcopy(base)
        del holder(without, path)[name]
        holder(stated, path)[name] = key.default
        if cls == "Release":  # The product's come first.
            for document in (without, stated):
                holder(document, path[:-2]).pop(name, None)
        assert factory(without) == factory(stated), path
        compared.add((cls, name))
    assert len(compared) > 20


@pytest.fixture(params=[False, True], ids=["fixed", "varied"])
def colours(request, monkeypatch):
    """Declare one more key of a tool group, and return whether a builder can change it."""
    form = form_of(parsim.ToolGroup)
    key = Key(takes.whole(1, 9), "How many.", default=1, varies=request.param)
    monkeypatch.setitem(form.keys, "colours", key)
    monkeypatch.setattr(form, "names", (*form.names, "colours"))
    if key.varies:
        monkeypatch.setitem(form.varied, "colours", key)
    return key.varies


def test_a_new_key_of_a_tool_group_needs_only_its_declaration_and_its_field(colours, monkeypatch):
    before = read_job(job()).fingerprint()
    group = dataclasses.make_dataclass(
        "Group", [("colours", int, 1)], bases=(spec.Group,), frozen=True
    )
    monkeypatch.setattr("parsim.models.factory.reader.model.Group", group)
    assert read_job(job()).fingerprint() == before
    assert read_job(job({"colours": 3})).fingerprint() != before
    assert factory(job({"colours": 3})).groups[0].colours == 3
    assert factory(job(), "model.tools.oven.colours=4").groups[0].colours == 4
    assert "model.tools.oven.colours: 10 is over the limit" in refusal(job({"colours": 10}))
    listed = job() | {"scenario": [{"name": "a"}, {"name": "b", "tools.oven.colours": 5}]}
    scenarios = read_job(listed).scenarios
    assert [scenarios.plant(i).groups[0].colours for i in (0, 1)] == [1, 5]
    assert scenarios.table()["tools.oven.colours"].to_pylist() == [1, 5]


def test_a_new_key_with_no_field_cannot_be_run(colours):
    with pytest.raises(TypeError, match="colours"):
        read_job(job({"colours": 3}))
