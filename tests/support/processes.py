"""Finding the processes of a run, and waiting for them."""

import contextlib
import re
import time

import psutil


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def ray_directories(process):
    """Find the temporary directory of a run's own Ray instance."""
    words = []
    for child in process.children():
        with contextlib.suppress(psutil.Error):
            words += child.cmdline()
    return set(re.findall(r"=(/[^= ]*/parsim-\w{8})/session", " ".join(words)))


def workers_of(parent):
    """Find the actors below a process."""
    found = []
    with contextlib.suppress(psutil.Error):
        for child in parent.children(recursive=True):
            with contextlib.suppress(psutil.Error):
                found += [child] * (child.name().startswith("ray::Actor") and not gone(child))
    return found
