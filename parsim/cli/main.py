"""The entry point: signals, errors and exit statuses."""

import contextlib
import faulthandler
import io
import os
import signal
import sys
from typing import NoReturn

from parsim.errors import InputError, ParsimError
from parsim.work import ONE_THREAD

_FAILED, _BAD_INPUT = 1, 2
_SIGNALS = (signal.SIGALRM, signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def main() -> NoReturn:
    """Run the command line, and exit."""
    os.environ.update(ONE_THREAD)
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
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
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
    sys.exit(status)


def _leave(status: int) -> NoReturn:
    """Exit now, without waiting for a Ray instance that is still starting."""
    from parsim.runtime.instance import abort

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
    from parsim.results.escapes import visible

    try:
        parsim.main(prog_name="parsim", standalone_mode=False)
        sys.stdout.flush()
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except ParsimError as error:
        print(visible(f"Error: {error}"), file=sys.stderr)
        return _BAD_INPUT if isinstance(error, InputError) else _FAILED
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            print(visible(f"Error: {error}"), file=sys.stderr)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or exit flushes it again.
        return _FAILED
    return 0
