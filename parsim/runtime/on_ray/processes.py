"""Ending the processes that this one started, and no others."""

import contextlib
import time

import psutil


def kill_family(mark: str) -> None:
    """Kill the children that have `mark` in their command line, and all their descendants."""
    children = []
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            if any(mark in argument for argument in child.cmdline()):
                children.append(child)
    _kill(_descendants(children))  # These go first, while their parents can still reap them.
    for child in children:
        with contextlib.suppress(psutil.Error):
            child.suspend()  # Or it might start another between the search and its own end.
    _kill(_descendants(children) + children)
    psutil.wait_procs(children, timeout=0.3)  # A zombie is reaped only once its threads have gone.


def _descendants(parents: list[psutil.Process]) -> list[psutil.Process]:
    found = []
    for parent in parents:
        with contextlib.suppress(psutil.Error):
            found += parent.children(recursive=True)
    return found


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()
    deadline = time.monotonic() + 0.5
    while any(map(_alive, processes)) and time.monotonic() < deadline:
        time.sleep(0.005)


def _alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
