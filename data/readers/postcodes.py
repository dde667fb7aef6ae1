"""Postcodes are text, and a full one belongs to the zone of its first part."""

import re

import numpy as np
import pandas as pd

from data.readers.numbers import plain
from geo.arrays import Ints


def as_code(cells: pd.Series) -> pd.Series:
    """Undoes what a spreadsheet does to a code that it takes for a number."""
    codes = plain(cells).str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True)
    return codes.str.replace(r"^(\d{1,2})[.,' ](\d{3})(?:[.,]0+)?$", r"\1\2", regex=True)


def zone_numbers(codes: pd.Series, zone_ids: pd.Series) -> Ints:
    """The zone of each code, or -1."""
    known = {_bare(zone).lstrip("0"): number for number, zone in enumerate(zone_ids)}
    known |= {_bare(zone): number for number, zone in enumerate(zone_ids)}

    def find(code: str) -> int:
        dutch = re.fullmatch(r"(?:NL)?(\d{4})[A-Z]{2}", _bare(code))
        first_part = re.split(r"[\s-]", code.upper())[0]
        tries = (_bare(code), dutch[1] if dutch else "", first_part, _bare(code).lstrip("0"))
        return next((known[spelling] for spelling in tries if spelling and spelling in known), -1)

    numbers, distinct = pd.factorize(codes)
    return np.asarray(np.array([find(code) for code in distinct], dtype=int)[numbers])


def _bare(code: str) -> str:
    return re.sub(r"[\s〒-]", "", code.upper())
