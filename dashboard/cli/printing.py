"""What commands print: JSON or an answer in words, and remarks and progress on standard error."""

import json
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from data.text.language import fmt, shown, tr

if TYPE_CHECKING:
    from dashboard.analyses.result import Result
    from dashboard.present.tables import Answer, ShownTable

Found = TypeVar("Found", bound="Result")
_BAR_LETTERS = 20


def output(
    found: Found, answer: Callable[[Found], "Answer"], as_json: bool, saved: Path | None = None
) -> None:
    """JSON, or else the answer's tables and lines. `saved` is a file that was written."""
    show_progress(1)
    if as_json:
        print(json.dumps(found.to_dict(), indent=2, allow_nan=False))
        return
    said = answer(found)
    for table in said.tables:
        if len(table.rows):
            _print_table(table)
    for line in filter(None, (*said.lines, wrote(saved) if saved else "")):
        print(_printable(line))


def wrote(path: Path | str) -> str:
    return tr("Wrote {path}.", path=path)


@contextmanager
def saying_remarks() -> Iterator[None]:
    """While a command runs, what the Python interface logs is said to the user."""
    logger = logging.getLogger("heartreach")
    handler = _Sayer()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


class _Sayer(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.name == "heartreach":  # those about reading are part of the answer
            say(record.msg)


def say(remark: str) -> None:
    """On standard error, which leaves standard output to the result."""
    print(tr("heartreach: {printable}", printable=_printable(remark)), file=sys.stderr)


def show_progress(share: float, step: str = "") -> None:
    if sys.stderr.isatty():
        bar = ("#" * int(share * _BAR_LETTERS)).ljust(_BAR_LETTERS, ".")
        line = fmt("\r[{}] {:4.0%} {:<51.51}", bar, share, step)
        print(line if share < 1 else f"\r{'':<79}\r", end="", file=sys.stderr)


def show_steps(share: float, step: str) -> None:
    """For work that waits on others, which a log should show too."""
    show_progress(share, step)
    if step and not sys.stderr.isatty():
        say(step)


def _printable(text: str) -> str:
    """A name must not be able to steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in shown(text))


def _print_table(table: "ShownTable") -> None:
    from dashboard.present.tables import spelled

    text = spelled(*table)
    rows = [[_printable(cell) for cell in row] for row in (text["headers"], *text["rows"])]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, widths, text["numeric"], strict=True)
        padded = (
            cell.rjust(width) if numeric else cell.ljust(width) for cell, width, numeric in cells
        )
        print("  ".join(padded).rstrip())
    print()
