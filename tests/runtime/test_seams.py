"""The runtime's imports form no circle, and one file holds what Ray does not document."""

import ast
import graphlib
import re

import pytest

from tests.support import ROOT

PRIVATE = ROOT / "parsim" / "runtime" / "on_ray" / "private.py"
SOURCES = sorted(path for folder in ("parsim", "cluster") for path in (ROOT / folder).rglob("*.py"))

DOCUMENTED = {
    *("init", "is_initialized", "shutdown", "remote", "method", "get", "put", "kill"),
    *("get_runtime_context", "cluster_resources", "exceptions", "cluster_utils", "__version__"),
    *("RAY_ADDRESS", "RAY_TMPDIR", "RAY_AUTH_MODE", "RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH"),
}
"""The names of the module `ray`, and the variables, that any file may use."""
UNDOCUMENTED = {"all_processes", "dead_processes", "gcs_client", "traceback_str", "SPT_NOENV"}
"""Names that do not look private."""


def undocumented_names(source):
    """Yield each use of Ray beyond `DOCUMENTED`, and any underscore name that could be Ray's."""
    nodes = list(ast.walk(ast.parse(source)))
    knows_ray = "on_ray" in source or any(getattr(node, "id", "") == "ray" for node in nodes)
    for node in nodes:
        match node:
            case ast.Attribute(ast.Name("ray") | ast.Attribute(attr="_ray"), name):
                if name not in DOCUMENTED:
                    yield name
            case ast.Attribute(ast.Name("self")):
                pass
            case ast.Attribute(attr=name) | ast.keyword(str(name)) if knows_ray:
                if re.fullmatch(r"_[a-z]\w*", name) or name in UNDOCUMENTED:
                    yield name
            case ast.Constant(str(text)):
                yield from set(re.findall(r"\bRAY_\w+|\bSPT_NOENV", text)) - DOCUMENTED
            case ast.ImportFrom(str(module)) if re.match(r"ray\b", module):
                yield module
            case ast.alias(name) if name.startswith("ray.") and name[4:] not in DOCUMENTED:
                yield name


@pytest.mark.parametrize(
    "source",
    [
        "ray._private.worker",
        "self._ray.core.generated",
        "ray.init(_temp_dir=folder)",
        "ray.get(node._plasma_store_socket_name)",
        "ray.get(node.all_processes)",
        "os.environ['RAY_gcs_server_port_wait_time_s']",
        "from ray._private import services",
        "import ray._private.services",
    ],
)
def test_each_way_to_use_a_private_name_is_seen(source):
    assert list(undocumented_names(source))


def test_one_file_uses_rays_private_names():
    found = {path: set(undocumented_names(path.read_text(encoding="utf-8"))) for path in SOURCES}
    assert {"_private", "_raylet", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"} <= found.pop(PRIVATE)
    assert {path: names for path, names in found.items() if names} == {}


def test_the_runtimes_imports_form_no_circle():
    """Imports inside functions and under TYPE_CHECKING count too."""
    imports = {}
    for path in (ROOT / "parsim" / "runtime").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        imports[module] = set()
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                imports[module] |= {node.module, *(f"{node.module}.{n.name}" for n in node.names)}
    assert "parsim.runtime.on_ray.pools" in imports["parsim.runtime.start"]
    graphlib.TopologicalSorter(imports).prepare()
