"""Temporary folders, for files that GDAL reads or writes.

pyogrio takes a path for an address: it splits it at `!` and `;`, and opens a `.zip` as an archive.
So GDAL is never handed a path that a user chose, only names of our own in these folders.
"""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from data.errors import InputError
from data.language import tr


@contextmanager
def scratch_folder() -> Iterator[Path]:
    usual = tempfile.gettempdir()
    plain = (p for p in (usual, "/tmp") if not re.search("[!;?]", p) and Path(p).is_dir())
    try:
        folder = tempfile.TemporaryDirectory(dir=next(plain, usual), ignore_cleanup_errors=True)
    except OSError as error:
        raise no_room(error) from None
    with folder as name:
        yield Path(name)


def no_room(error: OSError) -> InputError:
    return InputError(
        tr(
            "A working copy could not be made ({reason}). Free some disk space, or set TMPDIR to a "
            "folder that has some.",
            reason=error.strerror,
        )
    )
