"""Which cluster a run is to use, if any. Nothing here imports Ray."""

import os
import sys
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from parsim.errors import InputError

_FORM = (
    'Give the head node\'s HOST:PORT, as in 10.0.0.1:6379, or "auto" for the cluster that this '
    'machine is in. "local" runs without a cluster.'
)


class Address(NamedTuple):
    """HOST:PORT or "auto", and what gave it."""

    text: str
    source: str

    def fault(self, cause: str) -> InputError:
        """Return an error that names it."""
        return InputError(f"{self.source} {self.text}: {cause}")


def chosen(given: Any, workers: Any = None) -> Address | None:
    """Return the address that is given, or the program's own cluster, or `RAY_ADDRESS`.

    Only the first of those keeps one worker from running in process.
    """
    if given is None and workers == 1:
        return None
    if given is None and (ray := sys.modules.get("ray")) and ray.is_initialized():
        node = ray._private.worker._global_node
        return None if not node or node.head else Address("auto", "address")
    if given is not None and not isinstance(given, str):
        raise InputError(f"address: {given!r} is not text. {_FORM}")
    source = "RAY_ADDRESS" if given is None else "address"
    text = (os.environ.get("RAY_ADDRESS") or "local" if given is None else given).strip()
    address = Address(text, source)
    if text.lower() in ("auto", "local"):
        return Address("auto", source) if text.lower() == "auto" else None
    if "://" in text:
        raise address.fault(
            "parsim runs on a node of the cluster, and cannot use its web or client address. "
            f"Send it there with `ray job submit -- parsim run JOB`. Or: {_FORM}"
        )
    if not endpoint(text):
        raise InputError(f"{source}: {text!r} is not an address. {_FORM}")
    return address


def endpoint(text: str) -> tuple[str, int] | None:
    """Return the host and the port of HOST:PORT."""
    try:
        parts = urlsplit(f"//{text}")
        if parts.netloc == text and "@" not in text and parts.hostname and parts.port:
            return parts.hostname, parts.port
    except ValueError:
        pass
    return None
