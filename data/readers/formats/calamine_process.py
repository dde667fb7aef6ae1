"""Run as a script: read every sheet of an .xls or .ods file, and write them out as a pickle.

calamine fills the whole rectangle around each sheet's cells as it opens a file, and Rust ends the
process when memory runs out. So it gets a process of its own, with a cap where the system has one.
"""

import pickle
import sys
from contextlib import suppress
from typing import Any


def _sheets(path: str) -> dict[str, tuple[bool, list[list[Any]]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_path(path)
    sheets = {}
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            margin = [""] * sheet.start[1] if sheet.start else None
            rows = [] if margin is None else [_trimmed(margin + row) for row in sheet.iter_rows()]
            sheets[about.name] = (about.visible == SheetVisibleEnum.Visible, rows)
    return sheets


def _trimmed(row: list[Any]) -> list[Any]:
    if row.count("") == len(row):
        return []
    while row[-1] == "":
        row.pop()
    return row


if __name__ == "__main__":
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (int(sys.argv[2]), int(sys.argv[2])))
    pickle.dump(_sheets(sys.argv[1]), sys.stdout.buffer)
