"""Whether a node would give the same numbers as the driver."""

import contextlib
import functools
import hashlib
import importlib.metadata
import platform
from collections.abc import Mapping
from pathlib import Path

from parsim.errors import ParsimError
from parsim.version import VERSION

LIBRARIES = ("numba", "llvmlite", "numpy", "scipy", "pyarrow", "ray")
MODEL_LIBRARIES = ("simpy",)
"""The libraries that can change the numbers of a python model only."""
FIX = "Install the same parsim on every node, with `pip install -c constraints.txt .`"


@functools.cache
def installed(libraries: tuple[str, ...]) -> dict[str, str]:
    """Return the version of Python, and of each of these libraries that is installed."""
    versions = {"python": platform.python_version()}
    for library in libraries:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[library] = importlib.metadata.version(library)
    return versions


@functools.cache
def exact(libraries: tuple[str, ...]) -> dict[str, str]:
    """Return the versions with a hash of parsim's source, as two checkouts can share a version."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for source in sorted(package.rglob("*.py")):
        if source.parent != package / "jobs":  # Only a wheel has the examples here.
            digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return {"parsim": f"{VERSION} (source {digest.hexdigest()[:8]})", **installed(libraries)}


def check(node: str, theirs: Mapping[str, str], ours: Mapping[str, str]) -> None:
    """Refuse a node that has another version of anything."""
    if other := [name for name in ours if theirs.get(name, ours[name]) != ours[name]]:
        there, here = (", ".join(f"{n} {side[n]}" for n in other) for side in (theirs, ours))
        raise ParsimError(
            f"Version mismatch: the node {node} has {there}, but this process has {here}. "
            f"Their answers could differ. {FIX}"
        )
