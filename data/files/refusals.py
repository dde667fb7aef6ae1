"""Why the system refused a file, by the error's code, and what to do about it."""

import errno

from data.text.errors import InputError
from data.text.message import Message

ROOM_FOR_COPIES = Message("Free some disk space, or set TMPDIR to a folder that has some.")
_FULL = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}
# Windows reports a file that Excel holds open as one to which we have no right.
_HELD = {errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY}
_WINDOWS_FULL = {39, 112}
_WINDOWS_HELD = {32, 33, 1224}


def _is_full(error: OSError) -> bool:
    return error.errno in _FULL or getattr(error, "winerror", None) in _WINDOWS_FULL


def _is_held(error: OSError) -> bool:
    return error.errno in _HELD or getattr(error, "winerror", None) in _WINDOWS_HELD


def remedy(error: OSError) -> str:
    if _is_full(error):
        return Message("Free some disk space.")
    if _is_held(error):
        return Message(
            "Close the file in any other program, such as Excel, and check your rights to it and "
            "its folder."
        )
    return Message("Check the name, and that the folder exists and may be written to.")


def no_working_copy(error: OSError) -> InputError:
    return InputError(
        Message(
            "A working copy could not be made ({reason}). {remedy}",
            reason=error.strerror,
            remedy=ROOM_FOR_COPIES if _is_full(error) else remedy(error),
        )
    )


def cannot_be_read(label: str, error: OSError) -> InputError:
    return InputError(
        Message(
            "{file} cannot be read ({reason}). {remedy}",
            file=label,
            reason=error.strerror,
            remedy=remedy(error) if _is_held(error) else Message("Check its drive, and try again."),
        )
    )


def unreadable(label: str, error: Exception) -> InputError:
    """For whatever a library raised. Its own words are left out, as they may quote a cell."""
    if isinstance(error, OSError) and _is_full(error):
        return no_working_copy(error)
    if isinstance(error, OSError) and _is_held(error):
        return cannot_be_read(label, error)
    return InputError(
        Message("{file} is cut off or damaged. Export or download it again.", file=label)
    )
