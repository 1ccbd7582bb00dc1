"""The example jobs that ship with parsim."""

from pathlib import Path

from parsim.errors import InputError
from parsim.job.values import shown, suggestion

_PACKAGE = Path(__file__).parents[1]


def _files() -> dict[str, Path]:
    """A wheel has the examples inside the package, and a checkout beside it."""
    directory = _PACKAGE / "jobs" if (_PACKAGE / "jobs").is_dir() else _PACKAGE.parent / "jobs"
    return {path.stem: path for path in sorted(directory.glob("*.toml"))}


def descriptions() -> dict[str, str]:
    """Return each example's opening comment, by its name."""
    return {
        name: path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
        for name, path in _files().items()
    }


def write_example(name: str) -> Path:
    """Copy an example into the working directory. Never overwrite a different file."""
    files = _files()
    source = files.get(name.removesuffix(".toml"))
    if source is None:
        raise InputError(f"There is no example {shown(name)}. {suggestion(name, files)}")
    target, content = Path(source.name), source.read_bytes()
    try:
        if not (target.is_file() and target.read_bytes() == content):
            with target.open("xb") as file:
                file.write(content)
    except FileExistsError:
        raise InputError(f"{target} already exists, and is left as it is. Move it first.") from None
    except OSError as error:
        raise InputError(
            f"{target} cannot be written: {error.strerror}. Work in another directory."
        ) from None
    return target
