"""Which rows of a table are its header, and the name that they give each column together."""

import re
from collections.abc import Sequence

from data.readers.headers import LEVEL, recognised
from data.study.aed_access import access
from data.study.written_hours import folded

HEADER_SEARCH_ROWS = 40
Rows = Sequence[Sequence[str]]

# Cells that no header has: a coordinate, an e-mail address, a telephone number or a postcode.
_NO_HEADER = re.compile(
    r"\d[.,]\d{3}(?![\d.]*/)|\d°.*\d['′]|\w@\w|^[+(]?\d[-\d ()]{8,}$|^\d{4} ?[A-Z]{2}$"
    r"|^[A-Z]{1,2}\d[A-Z\d]? \d(?:[A-Z]{2})?$"
)
_YEAR = re.compile(r"(?:19|20)\d\d$")
_NUMBER = re.compile(r"-?\d+[.,]\d+|\d{3}[- ]?\d+")
_UNIT = re.compile(
    r"code|naam|name|omschrijving|aantal|anzahl|number|nombre|antal|personen|persons|%|ha|k?m[23]?"
    r"|min|sec|x ?1(?:[ .,]?000)*(?: euro)?|euro?|(?:aantal |\w+ )?per \w.*"
)
_SAYS_NOTHING = re.compile(r"(?:tota\w+|insgesamt|gesamt)\b|(?:x ?1|aantal|anzahl|%)$")


def header_row(rows: Rows) -> tuple[int, int]:
    """Which of the first rows is the header, or -1, and how many of its cells are known headers."""
    rows = [[cell.strip()[:200] for cell in row] for row in rows[:HEADER_SEARCH_ROWS]]
    widths = [sum(map(bool, row)) for row in rows]
    wide = [n for n, width in enumerate(widths) if width >= max(widths) / 2]
    values = {n: [c for c, cell in enumerate(rows[n]) if _is_value(cell)] for n in wide}
    first_data = next((n for n in wide if values[n]), len(rows))
    scores = []
    for number, (row, width) in enumerate(zip(rows, widths, strict=True)):
        # "24/7", "no" and "public" are known as headers, and also stand in rows of data.
        known = recognised(cell for cell in row if number < first_data or not access(cell))
        like_data = number > first_data or any(_is_value(c) and not _YEAR.match(c) for c in row)
        enough = 3 if any(map(_NO_HEADER.search, row)) else 2 if like_data else 1
        scores.append((known, width) if known >= enough else (0, 0))
    if scores and max(scores)[0]:
        return scores.index(max(scores)), max(scores)[0]
    # A header stands over every number, which a title or a row with gaps does not.
    for number in wide:
        heads = all(any(rows[number][c : c + 1]) for c in values.get(first_data, []) if c)
        if number < first_data and heads:
            return number, 0
    return -1 if rows else 0, 0


def _is_value(cell: str) -> bool:
    return bool(_NO_HEADER.search(cell) or _NUMBER.fullmatch(cell))


def column_names(rows: Rows, width: int) -> tuple[range, list[str]]:
    """The header's rows, and each column's name, such as "Residents > Men (number)".

    The header grows from its likeliest row for as long as some column lacks a name of its own.
    It also takes in a row of units below it.
    """
    likeliest = header_row(rows)[0]
    if likeliest < 0:
        return range(0), [""] * width
    numbers = [n for n, row in enumerate(rows) if n == likeliest or "".join(row).strip()]
    grid = [[*map(str.strip, rows[n]), *[""] * width][:width] for n in numbers]
    first = numbers.index(likeliest)
    end = first + 1
    while True:
        unnamed = _lacking_a_name(grid[first:end], grid[end:])
        # Beyond an empty row, what starts in the first column is a note on the whole table.
        is_apart = first > 0 and numbers[first] - numbers[first - 1] > 1 and grid[first - 1][0]
        has_more_above = first > 0 and (not is_apart or _holds_units(grid[first]))
        if end < len(grid) and _goes_on_below(grid[end], grid[end + 1 :], unnamed):
            end += 1
        elif has_more_above and unnamed and _holds_group_titles(grid[first - 1]):
            first -= 1
        else:
            return range(numbers[first], numbers[end - 1] + 1), _names(grid[first:end])


def _names(header: Rows) -> list[str]:
    if len(header) == 1:
        return list(header[0])
    has_units = _holds_units(header[-1])
    names = []
    for cells in zip(*_with_merged_titles(header), strict=True):
        titles, unit = (cells[:-1], cells[-1]) if has_units else (cells, "")
        name = LEVEL.join(dict.fromkeys(filter(None, titles)))
        names.append(f"{name} ({unit})" if name and unit else name or unit)
    return names


def _with_merged_titles(header: Rows) -> Rows:
    """A merged title stands in its first cell only. It runs on until a new group starts."""
    rows = [list(row) for row in header]
    for column in range(1, len(rows[0])):
        top = next((level for level, row in enumerate(header) if row[column]), 0)
        for row in rows[:top]:
            row[column] = row[column - 1]
    return rows


def _lacking_a_name(header: Rows, below: Rows) -> list[int]:
    """The filled columns that have no title, or only a unit, a "total" or another one's."""
    if len(header) == 1 and _holds_units(header[0]):
        return list(range(len(header[0])))
    names = [folded(name) for name in _names(header)]
    return [
        column
        for column, name in enumerate(names)
        if (not name or _SAYS_NOTHING.match(name) or names.count(name) > 1)
        and any(row[column] for row in below)
    ]


def _goes_on_below(row: Sequence[str], below: Rows, unnamed: list[int]) -> bool:
    """Words over a column of numbers are no data, if that column needs them or they are units."""
    numbers = [cell for cell in row if cell.isdigit() or (_is_value(cell) and not _is_unit(cell))]
    if numbers and (row[0] or not all(map(_YEAR.match, numbers))):
        return False
    columns = range(len(row)) if _holds_units(row) else unnamed
    return any(row[column] and _holds_numbers(below, column) for column in columns)


def _holds_numbers(rows: Rows, column: int) -> bool:
    cells = [row[column] for row in rows if row[column]]
    return sum(bool(re.match(r"-?\d", cell)) for cell in cells) > len(cells) / 2


def _is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(folded(cell)))


def _holds_units(row: Sequence[str]) -> bool:
    """No list has every unit, so most will do, unless one of the others is a known header."""
    filled = [cell for cell in row if cell]
    others = [cell for cell in filled if not _is_unit(cell)]
    return len(others) < len(filled) / 2 and not recognised(others)


def _holds_group_titles(row: Sequence[str]) -> bool:
    """Unlike the table's own title in the first cell, or a note such as "Source:"."""
    is_note = any(cell.endswith(":") or (_is_value(cell) and not _YEAR.match(cell)) for cell in row)
    return any(row[1:]) and not is_note
