"""Bytes to text, and text to rows, whatever saved them."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import charset_normalizer
import pandas as pd
import pyarrow
from pyarrow import csv as arrow_csv

from data.files import limits
from data.readers.header_rows import HEADER_SEARCH_ROWS, header_row
from data.readers.headers import recognised
from data.readers.table import Table, from_grid, from_rows
from data.text.errors import AmbiguousError, InputError
from data.text.message import Message

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850")
_OTHER_SCRIPTS = {
    "cp932": Message("Japanese"),
    "euc_jp": Message("Japanese, from Unix"),
    "gb18030": Message("simplified Chinese"),
    "big5": Message("traditional Chinese"),
    "cp949": Message("Korean"),
    "cp1251": Message("Cyrillic"),
    "cp1253": Message("Greek"),
    "cp1256": Message("Arabic"),
}
_WESTERN_LETTERS = "àáâäåçèéêëíîïñóôöøùúûüßæœ"
_PLAUSIBLE = re.compile(
    f"[{_WESTERN_LETTERS}°²€]|(?<![a-z])[{_WESTERN_LETTERS.upper().replace('SS', '')}]"
    "|(?<=[^\\W\\d])’(?=s\\b)|(?<=\\b[dlDL])’| – "
)
_SEPARATORS = ",;\t|"
_BLOCK_BYTES = 2**22


def decode(content: bytes, label: str, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a warning if its encoding had to be inferred."""
    encoding = encoding or _marked_encoding(content)
    if encoding:
        try:
            return content.decode(encoding).lstrip("\ufeff"), []
        except (LookupError, UnicodeError):
            raise InputError(
                Message(
                    "{file} cannot be read as {encoding}. Name another with --encoding, or save "
                    "the file as UTF-8.",
                    file=label,
                    encoding=encoding,
                )
            ) from None
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", content[:4096].rstrip(b"\0"))) > 4:
        raise InputError(
            Message(
                "{file} is not a table or a map file that can be read. Save it as CSV, a workbook, "
                "GeoJSON, GeoPackage, a shapefile, KML, GPX or Parquet.",
                file=label,
            )
        )
    encoding = infer_encoding(content, label)
    text = (
        _western(content, encoding) if encoding in _WESTERN else content.decode(encoding, "replace")
    )
    return text, encoding_warnings(encoding)


def encoding_warnings(inferred: str) -> list[str]:
    if inferred == "utf-8":
        return []
    return [
        Message(
            "The text is not UTF-8 and was read as {inferred}. If names look wrong, set the "
            "encoding.",
            inferred=inferred,
        )
    ]


def _western(content: bytes, code_page: str) -> str:
    """Lists that were pasted together mix encodings, so whatever is valid UTF-8 stays that."""
    letters = bytes(range(128, 256)).decode(code_page, "replace")
    strays = dict(zip(range(0xDC80, 0xDD00), letters, strict=True))
    return content.decode("utf-8", "surrogateescape").translate(strays)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for encoding, zeros, others in (
        ("utf-16-le", head[1::2], head[::2]),
        ("utf-16-be", head[::2], head[1::2]),
    ):
        if zeros.count(0) > 0.4 * len(zeros) and others.count(0) < 0.05 * len(others):
            return encoding
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", head)
    # A declaration of UTF-8 is only the default, and is as often wrong.
    return declared[1].decode() if declared and declared[1].lower() != b"utf-8" else None


def infer_encoding(content: bytes, label: str) -> str:
    with suppress(UnicodeDecodeError):
        if not content.isascii():
            content.decode("utf-8")
        return "utf-8"
    lines = (line for line in content.splitlines() if "\ufffd" in line.decode("utf-8", "replace"))
    sample = b"\n".join(islice(lines, 2000))
    for japanese in ("cp932", "euc_jp"):
        if _is_japanese(sample.decode(japanese, "replace")):
            return japanese
    # Western text has its accents one or two at a time. Its code pages differ in few bytes, which
    # general statistics get wrong on a short list.
    strays = sample.decode("utf-8", "surrogateescape")
    in_runs = sum(map(len, re.findall("[^\0-\x7f]{3,}", strays)))
    if in_runs < len(re.findall("[^\0-\x7f]", strays)) / 2:
        return max(_WESTERN, key=lambda name: len(_PLAUSIBLE.findall(_western(sample, name))))
    found = charset_normalizer.from_bytes(sample, cp_isolation=list(_OTHER_SCRIPTS))
    # No sample is shown, as it could be a volunteer's name.
    raise AmbiguousError(
        Message("The text encoding of {file} cannot be told for sure.", file=label),
        "encoding",
        {name: _OTHER_SCRIPTS[name] for name in [m.encoding for m in found] or _OTHER_SCRIPTS},
    )


def _is_japanese(text: str) -> bool:
    """Other scripts often decode as kanji too, so it takes kana or a known header."""
    words = re.findall("[\u3000-\u30ff\u4e00-\u9fff]{2,}", text)
    has_kana = re.search("[\u3041-\u30fc]{2}", text)
    return "\ufffd" not in text and bool(has_kana or recognised(words))


def read_separated(text: str, label: str, content: bytes) -> Table:
    """`content` is the bytes that the text came from."""
    declared = re.match(r'"?sep=(.)"?[\r\n]', text, re.I)
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda s: _fitness(text, s))
    utf8 = (
        content if text.isascii() and len(text) == len(content) else text.encode(errors="replace")
    )
    first = next(_rows(text[:500_000], separator, strict=False), [])
    if (grid := _even_grid(utf8, separator, len(first))) is not None:
        return from_grid(label, grid, grid.head(HEADER_SEARCH_ROWS).to_numpy().tolist(), True)
    try:
        return from_rows(label, _rows(text, separator, strict=True))
    except csv.Error as error:
        if "expected after" in str(error):  # a stray quote inside a cell does no harm
            return from_rows(label, _rows(text, separator, strict=False))
        raise InputError(
            Message(
                "{file} has a quotation mark that is never closed, or is cut off. Close it, or "
                "save the file again from a spreadsheet.",
                file=label,
            )
        ) from None


def _even_grid(utf8: bytes, separator: str, width: int) -> pd.DataFrame | None:
    """Arrow reads ten times as fast, where rows are equally long and quotes are in order."""
    quoted = b'"' in utf8
    if not (1 < width <= limits.MAX_COLUMNS and separator.isascii()):
        return None
    if quoted and (utf8.count(b'"') % 2 or f'{separator} "'.encode() in utf8):
        return None
    if quoted and b"\r" in utf8:
        utf8 = utf8.replace(b"\r\n", b"\n").replace(b"\r", b"\n")  # within cells too
    if utf8.count(b"\n" if b"\n" in utf8 else b"\r") > min(
        limits.MAX_ROWS, limits.MAX_CELLS / width
    ):
        return None
    names = [str(number) for number in range(width)]
    try:
        grid = arrow_csv.read_csv(
            pyarrow.BufferReader(utf8),
            arrow_csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES),
            arrow_csv.ParseOptions(
                delimiter=separator, newlines_in_values=quoted, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pyarrow.large_string())
            ),
        )
    except pyarrow.ArrowInvalid:
        return None
    return grid.to_pandas()


def _rows(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    csv.field_size_limit(50_000_000)  # an outline as WKT can be long
    lines = io.StringIO(text, newline=None)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _fitness(text: str, separator: str) -> tuple[int, int]:
    """Known headers decide, and then how many cells the rows agree on."""
    rows = list(islice(_rows(text[:500_000], separator, strict=False), HEADER_SEARCH_ROWS))
    widths = Counter(len(row) for row in rows if len(row) > 1)
    agreeing = max((width * count for width, count in widths.items()), default=0)
    return header_row(rows)[1], agreeing
