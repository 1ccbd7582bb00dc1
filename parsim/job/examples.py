"""The example jobs that ship with parsim."""

import os
import re
from pathlib import Path

from parsim.core.words import shown
from parsim.errors import InputError, not_written
from parsim.keys.values import suggestion

_PACKAGE = Path(__file__).parents[1]


def _files() -> dict[str, Path]:
    """A wheel has the examples inside the package, and a checkout beside it."""
    directory = _PACKAGE / "jobs" if (_PACKAGE / "jobs").is_dir() else _PACKAGE.parent / "jobs"
    return dict(sorted((path.stem, path) for path in directory.rglob("*.toml")))


def descriptions() -> dict[str, str]:
    """Return each example's opening comment, by its name."""
    return {
        name: path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
        for name, path in _files().items()
    }


def write_example(name: str) -> list[Path]:
    """Copy an example, and then its data files, into the working directory.

    Those are the sheets and Python files that it names, or a workbook that is made from text. It
    writes all of them, or none.
    """
    files = _files()
    job = files.get(name.removesuffix(".toml"))
    if job is None:
        raise InputError(f"There is no example {shown(name)}. {suggestion(name, files)}")
    named = re.findall(r"[-\w]+\.(?:csv|xlsx|py)\b", job.read_text(encoding="utf-8"))
    sources = [job, *(path for name in sorted({*named}) if (path := job.parent / name).is_file())]
    contents = {Path(source.name): source.read_bytes() for source in sources}
    if job.parent.name == "workbooks":
        from parsim.job.example_workbooks import workbook  # Its library is slow to import.

        (text,) = {*job.parent.glob(f"{job.stem}.*")} - {job}
        contents[Path(f"{job.stem}.xlsx")] = workbook(text)
    written: list[Path] = []
    for target in [path for path in contents if not _is_there(path, contents[path])]:
        try:
            with target.open("xb") as file:
                written.append(target)
                file.write(contents[target])
        except OSError as error:
            for path in written:
                path.unlink()
            raise not_written(target.absolute(), error, "Work in another directory.") from None
    return list(contents)


def _is_there(target: Path, content: bytes) -> bool:
    if not os.path.lexists(target):
        return False
    if not (target.is_file() and target.read_bytes() == content):
        raise InputError(f"{target} already exists, and is left as it is. Move it first.")
    return True
