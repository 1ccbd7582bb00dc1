"""Connecting to a cluster that someone else started. It is never stopped.

Left to itself, Ray tries a wrong address for many minutes. So each step here has a time limit.
"""

import concurrent.futures
import contextlib
import functools
import ipaddress
import logging
import socket
import threading
from collections.abc import Callable, Iterator
from typing import Any

from parsim.errors import ParsimError
from parsim.runtime import versions
from parsim.runtime.on_ray import private
from parsim.runtime.on_ray.address import Address, endpoint
from parsim.runtime.on_ray.process_state import environment, sigterm_kept

_REACH_SECONDS, _CONNECT_SECONDS, _LEAVE_SECONDS = 5.0, 20.0, 5.0
_WHERE = "Give the address that `ray start --head` printed; its port is usually 6379."
_NOT_A_NODE = (
    "parsim must run on one of the cluster's nodes. Log in to the head, or send the command there "
    "with `ray job submit`."
)


@contextlib.contextmanager
def connected(ray: Any, address: Address) -> Iterator[None]:
    """Be connected for the length of a `with` block. The program's own connection is kept."""
    if ray.is_initialized():
        check_same(ray, address)
        yield
        return
    text = _host_and_port(ray, address)
    variables = private.ON_LOOPBACK if _reach(address, text).is_loopback else private.QUIET
    with private.settings(ray, variables), sigterm_kept() as take_back_sigterm:
        if not private.node_runs_here(ray):
            raise address.fault(f"no Ray node is running on this machine. {_NOT_A_NODE}")
        abandoned = threading.Event()
        try:
            _connect(ray, address, functools.partial(_init, ray, text, abandoned))
            take_back_sigterm()
            yield
        finally:
            abandoned.set()
            if ray.is_initialized():
                # The head may have gone, and Python starts no thread as it exits.
                with contextlib.suppress(TimeoutError, RuntimeError):
                    _within(_LEAVE_SECONDS, ray.shutdown)


def check_same(ray: Any, address: Address) -> None:
    """Refuse an address other than the one that this process is connected to."""
    own = ray.get_runtime_context().gcs_address
    if address.text not in ("auto", own) and not _same(address.text, own):
        raise address.fault(
            f"this program is already connected to Ray at {own}. Leave the address out to use "
            "that, or first close any parsim.Pool, or call ray.shutdown()."
        )


def _same(given: str, own: str) -> bool:
    """Whether two addresses may be one cluster's. "localhost" stands for any of this machine's."""
    (host, port), (own_host, own_port) = (endpoint(text) or ("", 0) for text in (given, own))
    try:
        found = {str(entry[4][0]) for entry in socket.getaddrinfo(host, port)}
    except (OSError, UnicodeError):
        return False
    here = any(ipaddress.ip_address(one).is_loopback for one in found)
    return port == own_port and (here or own_host in (host, *found))


def _host_and_port(ray: Any, address: Address) -> str:
    if address.text != "auto":
        return address.text
    try:
        with _unlogged():
            return private.find_address(ray)
    except ConnectionError:
        raise address.fault(f"no Ray cluster is running on this machine. {_NOT_A_NODE}") from None


@contextlib.contextmanager
def _unlogged() -> Iterator[None]:
    logger = logging.getLogger("ray")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


def _reach(address: Address, text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
    """Check that something listens at HOST:PORT, and return the IP address that answered."""

    def peer() -> str:
        with socket.create_connection(endpoint(text) or ("", 0), _REACH_SECONDS) as connection:
            return str(connection.getpeername()[0])

    try:
        return ipaddress.ip_address(_within(_REACH_SECONDS, peer))
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or "no answer"
        there = "there" if text == address.text else f"at {text}"
        raise address.fault(f"no cluster can be reached {there} ({cause}). {_WHERE}") from None


def _init(ray: Any, text: str, abandoned: threading.Event) -> None:
    with environment(private.CONNECT_ONCE):
        ray.init(address=text, logging_level=logging.ERROR, log_to_driver=False)
    if abandoned.is_set():
        ray.shutdown()


def _connect(ray: Any, address: Address, init: Callable[[], None]) -> None:
    try:
        _within(_CONNECT_SECONDS, init)
    except ray.exceptions.AuthenticationError:
        raise address.fault(
            "the authentication token is missing, or is not the cluster's. Set "
            "RAY_AUTH_MODE=token, and put the token in ~/.ray/auth_token or in RAY_AUTH_TOKEN. "
            "`ray get-auth-token` prints it on the head. If the cluster has none, set "
            "RAY_AUTH_MODE=disabled."
        ) from None
    except (TimeoutError, ConnectionError):
        raise address.fault(
            f"what listens there is not a Ray cluster that this machine is in. {_WHERE} "
            f"{_NOT_A_NODE}"
        ) from None
    except Exception as error:
        message = " ".join(str(error).split())
        if private.is_version_mismatch(error):
            raise ParsimError(f"{message}. {versions.FIX}, on the same Python.") from None
        raise ParsimError(f"Ray could not connect to {address.text}: {message}") from None


def _within(seconds: float, call: Callable[[], Any]) -> Any:
    """Make a call on a thread that Ctrl-C does not disturb. Leave it behind if time runs out."""
    future: concurrent.futures.Future[Any] = concurrent.futures.Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="parsim-cluster", daemon=True).start()
    return future.result(seconds)
