"""The one check on the files that a command will write. It comes before any computing."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from data.text.errors import InputError
from data.text.message import Message


@dataclass(frozen=True)
class Output:
    """`path` is None where it was not asked for. `refusal` is for a file that must stay."""

    path: Path | None
    may_replace: Callable[[Path], bool]
    refusal: Message


def new_study(path: Path, *, overwrite: bool) -> Output:
    refusal = Message("{path} exists. Choose another name, or add --overwrite to replace it.")
    return Output(path, lambda _: overwrite, refusal)


def saved_copy(path: Path | None) -> Output:
    refusal = Message("{path} exists. Choose another name for --save, or remove that file.")
    return Output(path, lambda _: False, refusal)


def export(path: Path | None, is_earlier_export: Callable[[Path], bool]) -> Output:
    """An empty file may go too, as a program may have made it to reserve the name."""
    refusal = Message(
        "{path} exists, and holds more or something else than an earlier export of this kind. "
        "Choose another name, or remove that file."
    )
    return Output(path, lambda file: not file.stat().st_size or is_earlier_export(file), refusal)


def check(outputs: Sequence[Output], inputs: Sequence[Path | str | None]) -> None:
    """Raises InputError if an output cannot be written, or would destroy another file."""
    from data.files.geopackage import check_not_in_use

    sources = [part for path in inputs if path for part in _parts(Path(path))]
    earlier: list[Path] = []
    for output in outputs:
        if (path := output.path) is None:
            continue
        if any(is_same_file(path, source) for source in sources):
            raise InputError(
                Message(
                    "Cannot write {path}, as the command reads it. Choose another name.", path=path
                )
            )
        if any(_has_same_name(path, other) for other in earlier):
            raise InputError(
                Message(
                    "Cannot write two things to {path}. Give each a name of its own.", path=path
                )
            )
        try:
            _check_target(path, output)
        except OSError as error:
            raise InputError(
                Message(
                    "Cannot write {path} ({reason}). Choose another name.",
                    path=path,
                    reason=error.strerror,
                )
            ) from None
        check_not_in_use(path)
        earlier.append(path)


def is_same_file(one: Path, other: Path) -> bool:
    """Whether both exist and are one file, under whatever names."""
    try:
        return one.samefile(other)
    except OSError:
        return False


def _check_target(path: Path, output: Output) -> None:
    is_writable = path.parent.is_dir() and os.access(path.parent, os.W_OK)
    if not is_writable or (path.exists() and not path.is_file()):
        raise InputError(
            Message(
                "Cannot write {path}. Name a file in a folder that you may write to.", path=path
            )
        )
    if path.exists() and not output.may_replace(path):
        raise InputError(Message(output.refusal, path=path))


def _has_same_name(one: Path, other: Path) -> bool:
    """Windows and macOS take no notice of capitals."""
    return os.path.realpath(one).casefold() == os.path.realpath(other).casefold()


def _parts(path: Path) -> list[Path]:
    """A shapefile is read together with the files beside it."""
    from data.readers.formats.shapefiles import ENDINGS

    if path.suffix.lower() not in ENDINGS:
        return [path]
    endings = (*ENDINGS, *(ending.upper() for ending in ENDINGS))
    return [path, *(path.with_suffix(ending) for ending in endings)]
