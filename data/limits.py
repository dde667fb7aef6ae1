"""The largest input that is read. Each limit is checked before the costly step."""

import zipfile
from pathlib import Path

from data.errors import InputError

MAX_FILE_MB = 500
MAX_UNZIPPED_MB = 1000
MAX_WORKBOOK_MB = 2000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1000
MAX_CELLS = 50_000_000
MAX_PLACE_KM2 = 2500


def check_file(path: Path) -> None:
    if not path.is_file():
        what = "is a folder" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {what}. Give the path of a file.")
    size = path.stat().st_size
    if not size:
        raise InputError(f"{path.name} is empty. Save or download it again.")
    if size > MAX_FILE_MB * 1e6:
        raise InputError(
            f"{path.name} is {size / 1e6:,.0f} MB, and the limit is {MAX_FILE_MB} MB. "
            "Cut it down to your region."
        )


def first_bytes(path: Path) -> bytes:
    check_file(path)
    try:
        with path.open("rb") as file:
            return file.read(4096)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check its rights.") from None


def check_rows(count: int, label: str, columns: int = 1) -> None:
    if count > MAX_ROWS:
        raise InputError(f"{label} has more than {MAX_ROWS:,} rows. Split it by region.")
    check_cells(count * columns, label, columns)


def check_cells(count: int, label: str, columns: int = 1) -> None:
    if columns > MAX_COLUMNS or count > MAX_CELLS:
        raise InputError(
            f"{label} has more than {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. "
            "Keep only the columns that you need, and clear any cells far from the table."
        )


def check_unzipped(size: int, label: str) -> None:
    if size > MAX_UNZIPPED_MB * 1e6:
        raise InputError(
            f"{label} unpacks to {size / 1e6:,.0f} MB, and the limit is {MAX_UNZIPPED_MB:,} MB. "
            "Cut it down to your region."
        )


def check_archive(archive: zipfile.ZipFile, label: str) -> None:
    # zipfile stops at each member's declared size, so the declarations can be trusted.
    check_unzipped(sum(member.file_size for member in archive.infolist()), label)
