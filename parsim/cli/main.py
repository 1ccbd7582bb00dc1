"""The entry point: signals, errors and exit statuses."""

import contextlib
import faulthandler
import gc
import os
import signal
import sys
from typing import NoReturn

from parsim.cli import streams
from parsim.core.work import ONE_THREAD
from parsim.errors import InputError, ParsimError

_FAILED, _BAD_INPUT = 1, 2
_SIGNALS = (signal.SIGALRM, signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_FULL_COLLECTIONS = 100
"""A tenth as often as usual. Imports would set off several, and none would find any garbage."""


def main() -> NoReturn:
    """Run the command line, and exit."""
    os.environ.update(ONE_THREAD)
    gc.set_threshold(*gc.get_threshold()[:2], _FULL_COLLECTIONS)
    received: list[int] = []

    def stop(number: int, frame: object) -> None:
        # An exception can be swallowed on its way, as in a callback from LLVM, so it is raised
        # again until it is seen to unwind. It is never raised into the clean-up that follows.
        received.append(number)
        if not _unwinding():
            signal.setitimer(signal.ITIMER_REAL, 0.2)
            raise KeyboardInterrupt

    for number in _SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # As by nohup.
            signal.signal(number, stop)
    hook = sys.unraisablehook
    sys.unraisablehook = lambda lost: None if received else hook(lost)
    streams.check_writes()
    with contextlib.suppress(RuntimeError, OSError):  # There may be no stderr.
        faulthandler.enable(all_threads=False)  # If compiled code crashes, this says where.
    try:
        status = _run()
        _ignore_signals()
    except BaseException:
        _ignore_signals()
        if not received:
            raise
    if received:
        _leave(128 + received[0])
    gc.freeze()  # Python's last collection of garbage would take a third of a second.
    sys.exit(status)


def _leave(status: int) -> NoReturn:
    """Exit now, without waiting for a Ray instance that is still starting."""
    from parsim.runtime.start import abort

    with contextlib.suppress(OSError):
        print("Interrupted.", file=sys.stderr, flush=True)
    signal.setitimer(signal.ITIMER_REAL, 1.5)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)  # In case Ray's thread blocks, holding the GIL.
    abort()
    os._exit(status)


def _unwinding() -> bool:
    error = sys.exception()
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


def _ignore_signals() -> None:
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)


def _run() -> int:
    import click

    from parsim.cli.commands import parsim

    try:
        parsim.main(prog_name="parsim", standalone_mode=False)
        return 0 if streams.all_written() else _FAILED
    except click.ClickException as error:
        with contextlib.suppress(OSError):
            error.show()
        return error.exit_code
    except ParsimError as error:
        _complain(str(error))
        return _BAD_INPUT if isinstance(error, InputError) else _FAILED
    except BrokenPipeError:
        return _FAILED
    except OSError as error:
        _complain(f"{error.filename}: {error.strerror}." if error.filename else str(error))
        return _FAILED


def _complain(message: str) -> None:
    from parsim.results.escapes import visible

    with contextlib.suppress(OSError):  # The exit status still tells.
        print(visible(f"Error: {message}"), file=sys.stderr, flush=True)
