"""A small process that clears up after a private Ray instance, if its owner is killed outright.

It waits for the owner's end of a pipe to close. It is run by its path, and imports little.
"""

import os
import sys
import time

MARK = "PARSIM_INSTANCE"
"""Each process of an instance has this variable, whose value is the instance's directory."""


def _clear(directory: str) -> None:
    """Kill the processes of the instance in a directory, and remove the directory."""
    import contextlib
    import shutil

    import psutil

    for _ in range(20):  # One may start another just before it is killed.
        family = [
            process
            for process in psutil.process_iter(["environ"])
            if (process.info["environ"] or {}).get(MARK) == directory
        ]
        if not family:
            break
        for process in family:
            with contextlib.suppress(psutil.Error):
                process.kill()
        time.sleep(0.05)
    shutil.rmtree(directory, ignore_errors=True)


if __name__ == "__main__":
    os.read(0, 1)
    _clear(sys.argv[1])
