"""Which cluster a run is to use, if any. Nothing here imports Ray."""

import os
import sys
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from parsim.errors import InputError
from parsim.runtime.on_ray import private

_FORM = (
    'Give the head node\'s HOST:PORT, as in 10.0.0.1:6379, or "auto" for the cluster that this '
    'machine is in. "local" runs without a cluster.'
)


class Address(NamedTuple):
    """A cluster's address, HOST:PORT or "auto", and the argument or variable that gave it."""

    text: str
    source: str

    def fault(self, cause: str) -> InputError:
        """Return an error that names the address and its source."""
        return InputError(f"{self.source} {self.text}: {cause}")


def chosen_address(given: Any, workers: Any = None) -> Address | None:
    """Return the address that is given, or the program's own cluster, or `RAY_ADDRESS`.

    None stands for this machine. One worker stays in this process, unless an address is given.
    """
    if given is None and workers == 1:
        return None
    if given is None and (ray := sys.modules.get("ray")) and ray.is_initialized():
        return Address("auto", "address") if private.joined_a_cluster(ray) else None
    if given is not None and not isinstance(given, str):
        raise InputError(f"address: {given!r} is not text. {_FORM}")
    source = "address"
    if given is None:
        source, given = "RAY_ADDRESS", os.environ.get("RAY_ADDRESS") or "local"
    text = given.strip()
    if text.lower() == "local":
        return None
    if text.lower() == "auto":
        return Address("auto", source)
    address = Address(text, source)
    if "://" in text:
        raise address.fault(
            "parsim runs on a node of the cluster, and cannot use its web or client address. "
            f"Send it there with `ray job submit -- parsim run JOB`. Or: {_FORM}"
        )
    if not endpoint(text):
        raise InputError(f"{source}: {text!r} is not an address. {_FORM}")
    return address


def endpoint(text: str) -> tuple[str, int] | None:
    """Return the host and the port of HOST:PORT, or None if the text has another form."""
    try:
        parts = urlsplit(f"//{text}")
        if parts.netloc == text and "@" not in text and parts.hostname and parts.port:
            return parts.hostname, parts.port
    except ValueError:
        pass
    return None
