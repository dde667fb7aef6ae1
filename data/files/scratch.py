"""Temporary folders, for uploads and for files that GDAL reads or writes.

pyogrio takes a path for an address: it splits it at `!` and `;`, and opens a `.zip` as an archive.
So GDAL is never handed a path that a user chose, only names of our own in these folders.
"""

import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from data.files.refusals import no_working_copy

_PREFIX = "heartreach-scratch-"
_LONGEST_USE_S = 24 * 3600


@contextmanager
def scratch_folder() -> Iterator[Path]:
    usual = tempfile.gettempdir()
    plain = (p for p in (usual, "/tmp") if not re.search("[!;?]", p) and Path(p).is_dir())
    parent = Path(next(plain, usual))
    clear_leftovers(parent, _PREFIX + r"\w{8}", _LONGEST_USE_S)
    try:
        folder = tempfile.TemporaryDirectory(prefix=_PREFIX, dir=parent, ignore_cleanup_errors=True)
    except OSError as error:
        raise no_working_copy(error) from None
    with folder as name:
        yield Path(name)


def clear_leftovers(folder: Path, name_pattern: str, older_than_s: float) -> None:
    """Removes what a killed process left there. Anything younger may still be in use."""
    paths = []
    with suppress(OSError):
        paths = [path for path in folder.iterdir() if re.fullmatch(name_pattern, path.name)]
    for path in paths:
        with suppress(OSError):  # it may be someone else's, or gone by now
            if time.time() - path.lstat().st_mtime < older_than_s:
                continue
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()
