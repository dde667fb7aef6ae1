"""The largest input that is read. Each limit is checked before the costly step."""

import zipfile
from pathlib import Path

from data.files.refusals import cannot_be_read
from data.text.errors import InputError
from data.text.message import Message

MAX_FILE_MB = 500
MAX_UNZIPPED_MB = 1000
MAX_WORKBOOK_MB = 2000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1000
MAX_CELLS = 50_000_000
MAX_PLACE_KM2 = 2500


def check_file(path: Path) -> None:
    if not path.is_file():
        raise InputError(
            Message("{path} is a folder. Give the path of a file.", path=path)
            if path.is_dir()
            else Message("{path} does not exist. Give the path of a file.", path=path)
        )
    size = path.stat().st_size
    if not size:
        raise InputError(Message("{file} is empty. Save or download it again.", file=path.name))
    if size > MAX_FILE_MB * 1e6:
        raise InputError(
            Message(
                "{file} is {size:,.0f} MB, and the limit is {max_file_mb} MB. Cut it down to your "
                "region.",
                file=path.name,
                size=size / 1000000.0,
                max_file_mb=MAX_FILE_MB,
            )
        )


def first_bytes(path: Path) -> bytes:
    check_file(path)
    try:
        with path.open("rb") as file:
            return file.read(4096)
    except OSError as error:
        raise cannot_be_read(str(path), error) from None


def check_rows(count: int, label: str, columns: int = 1) -> None:
    if count > MAX_ROWS:
        raise InputError(
            Message(
                "{file} has more than {max_rows:,} rows. Split it by region.",
                file=label,
                max_rows=MAX_ROWS,
            )
        )
    check_cells(count * columns, label, columns)


def check_cells(count: int, label: str, columns: int = 1) -> None:
    if columns > MAX_COLUMNS or count > MAX_CELLS:
        raise InputError(
            Message(
                "{file} has more than {max_columns:,} columns or {max_cells:,} cells. Keep only "
                "the columns that you need, and clear any cells far from the table.",
                file=label,
                max_columns=MAX_COLUMNS,
                max_cells=MAX_CELLS,
            )
        )


def check_unzipped(size: int, label: str) -> None:
    if size > MAX_UNZIPPED_MB * 1e6:
        raise InputError(
            Message(
                "{file} unpacks to {size:,.0f} MB, and the limit is {max_unzipped_mb:,} MB. Cut it "
                "down to your region.",
                file=label,
                size=size / 1000000.0,
                max_unzipped_mb=MAX_UNZIPPED_MB,
            )
        )


def check_archive(archive: zipfile.ZipFile, label: str) -> None:
    # zipfile stops at each member's declared size, so the declarations can be trusted.
    check_unzipped(sum(member.file_size for member in archive.infolist()), label)
