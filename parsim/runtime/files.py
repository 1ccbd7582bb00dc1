"""A model's data files, on their way to nodes that share no file system with the driver.

A node that has the same files at the same paths uses its own. Any other makes a copy, once for all
its workers, under a root of its own: see `work.located`.
"""

import collections
import contextlib
import fcntl
import fnmatch
import math
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from parsim.core import work

_MOST_BYTES, _MOST_FILES = 100 * 10**6, 5_000
_MOST_ENTRIES, _MOST_CHECKED = 4 * _MOST_FILES, 100
TOO_MUCH = (
    f"and the model's folder and the working directory hold too much to send: over {_MOST_FILES:,} "
    f"files or {_MOST_BYTES // 10**6} MB. List what the model reads in model.files, as in "
    'files = ["data"], or files = [] for nothing.'
)
_SKIPPED = (".*", "__pycache__", "node_modules", "slurm-*.out", "nohup.out")
_NOT_DATA = {"pyvenv.cfg", "conda-meta", "run.json"}
"""A folder that has one of these is an environment, or a stored run."""


@dataclass
class Bundle:
    """The content of some files, by their absolute paths."""

    folders: Sequence[Path]
    """The working directory, and then the model's."""
    files: dict[Path, bytes] = field(default_factory=dict)
    names: dict[Path, set[str]] = field(default_factory=dict)
    """All that the driver has in the files' folders. A node's others there must stay unseen."""
    unsent: list[Path] = field(default_factory=list)
    """Some of the files that did not fit. A node must have these itself."""

    @property
    def note(self) -> str:
        """What to tell the user, if some node has needed a copy."""
        size = math.ceil(sum(map(len, self.files.values())) / 1000)
        return f"The model's files ({len(self.files):,}, of {size:,} kB) were sent to other nodes."


def gathered(folder: Path | None, named: Sequence[Path] | None) -> Bundle:
    """Read the `named` files, or else what is in the model's folder and the working directory."""
    here = Path.cwd()
    bundle = Bundle([here, folder or here])
    if named is None:
        _fill(bundle, [folder or here] if _too_wide(here) else [folder or here, here])
    else:
        bundle.files = {path: path.read_bytes() for path in named}
    for inner in {*bundle.folders, *(path.parent for path in bundle.files)}:
        with contextlib.suppress(OSError):
            bundle.names[inner] = set(os.listdir(inner))
    return bundle


def _fill(bundle: Bundle, roots: Sequence[Path]) -> None:
    """Add the files under some folders to a bundle, as far as they fit."""
    bytes_left = _MOST_BYTES
    for seen, path in enumerate(_entries(roots)):
        if seen == _MOST_ENTRIES or len(bundle.files) == _MOST_FILES:
            bundle.unsent.append(path)
            break
        with contextlib.suppress(OSError):
            if path in bundle.files or not path.is_file() or _is_output(path):
                continue
            if path.stat().st_size > bytes_left:
                bundle.unsent.append(path)
            else:
                bundle.files[path] = path.read_bytes()
                bytes_left -= len(bundle.files[path])
    del bundle.unsent[_MOST_CHECKED:]


def _too_wide(folder: Path) -> bool:
    """Whether a folder is the home directory or above it, and so far more than a model's own."""
    return folder == folder.parent or Path(os.path.realpath(Path.home())).is_relative_to(folder)


def _entries(roots: Iterable[Path]) -> Iterator[Path]:
    """Yield what is in each folder, and then in those below it."""
    seen = set()
    for root in roots:
        waiting = collections.deque([root])
        while waiting:
            folder = waiting.popleft()
            with contextlib.suppress(OSError):
                names = sorted(os.listdir(folder))
                loops = folder.parent.resolve().is_relative_to(folder.resolve())
                if folder in seen or (folder != root and (loops or _NOT_DATA & {*names})):
                    continue
                seen.add(folder)
                for name in names:
                    if not _skipped(name):
                        yield folder / name
                        if os.path.isdir(folder / name) and not _too_wide(folder):
                            waiting.append(folder / name)


def _skipped(name: str) -> bool:
    return any(fnmatch.fnmatchcase(name, pattern) for pattern in _SKIPPED)


def _is_output(path: Path) -> bool:
    """Whether this process prints to a file, so that no node's copy would match."""
    with contextlib.suppress(OSError):
        return any(os.path.samestat(path.stat(), os.fstat(stream)) for stream in (1, 2))
    return False


def receive(home: Path, name: str, folders: Sequence[Path], fetch: Callable[[], Bundle]) -> bool:
    """Give this worker the driver's view of a bundle. Return whether that is a copy.

    Copies are kept in `home`, and those that no worker holds any longer are removed.
    """
    home.mkdir(parents=True, exist_ok=True)
    own = home / name
    with (home / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (own / "held").exists():
            _remove_unheld(home)
            own.mkdir()
            if not _present(bundle := fetch()):
                _copy(bundle, own / "root")
            (own / "held").touch()
        fcntl.flock(os.open(own / "held", os.O_RDONLY), fcntl.LOCK_SH)  # Until this process ends.
    copied = (own / "root").exists()
    work.relocate(os.path.realpath(own / "root") if copied else "")
    os.chdir(work.located(folders[0]))
    sys.path[:] = [str(work.located(Path(p))) if Path(p) in folders else p for p in sys.path]
    return copied


def _remove_unheld(home: Path) -> None:
    for folder in home.glob("*/"):
        with contextlib.suppress(OSError), (folder / "held").open("a") as held:
            fcntl.flock(held, fcntl.LOCK_EX | fcntl.LOCK_NB)
            shutil.rmtree(folder)


def _present(bundle: Bundle) -> bool:
    """Whether this node has the same files at the same paths, and no others beside them."""
    try:
        others = (set(os.listdir(folder)) - names for folder, names in bundle.names.items())
        return all(_skipped(name) for some in others for name in some) and all(
            path.read_bytes() == content for path, content in bundle.files.items()
        )
    except OSError:
        return False


def _copy(bundle: Bundle, root: Path) -> None:
    """Write the files under `root`, with a link to what else both have beside them."""
    inner = {*bundle.folders, *(path.parent for path in bundle.files)}
    folders = {above for folder in inner for above in (folder, *folder.parents)}
    for folder in folders:
        Path(f"{root}{folder}").mkdir(parents=True, exist_ok=True)
    for path, content in bundle.files.items():
        Path(f"{root}{path}").write_bytes(content)
    for folder in folders:
        with contextlib.suppress(OSError):
            for path in folder.iterdir():
                known = folder not in bundle.names or path.name in bundle.names[folder]
                if known and path not in folders and path not in bundle.files:
                    Path(f"{root}{path}").symlink_to(path)
