"""Postcodes are text, and each belongs to the wider areas that its country's structure names."""

import re

import numpy as np
import pandas as pd

from data.readers.values.numbers import plain
from geo.arrays import Ints

_BRITISH_DISTRICT = r"([A-Z]{1,2})(\d[A-Z\d]?)"
# A code, and what holds it from narrow to wide. The space matters in Britain: ZZ1 1 is not ZZ11.
_STRUCTURES = {
    rf"{_BRITISH_DISTRICT} ?(\d)([A-Z]{{2}})": (r"\1\2 \3\4", r"\1\2 \3", r"\1\2", r"\1"),
    rf"{_BRITISH_DISTRICT} (\d)": (r"\1\2 \3", r"\1\2", r"\1"),
    r"(\d{4}) ?([A-Z])([A-Z]?)": (r"\1\2\3", r"\1\2", r"\1"),  # the Netherlands
    r"([A-Z]\d[A-Z]) ?(\d[A-Z]\d)": (r"\1\2", r"\1"),  # Canada
    r"([A-Z]\d[\dW]) ?([A-Z][A-Z\d]{3})": (r"\1\2", r"\1"),  # Ireland
    r"(\d{5})[- ]?(\d{4})": (r"\1\2", r"\1"),  # the United States
    r"(\d{3,5})[- ](\d{2,4})": (r"\1\2", r"\1"),  # Sweden, Japan, Portugal, Brazil
}
_COUNTRY = r"(?:[A-Z]{1,3} ?- ?|[A-Z]{2} ?)(?=\d{4}|\d{3} \d\d|\d\d-\d{3})"
ANY_POSTCODE = "|".join([*_STRUCTURES, r"\d{4,6}", r"\d\d-\d{3}", rf"{_COUNTRY}[-\d ]+"])
# With its town before or after it, as in "1181, Amstelveen".
WITH_TOWN = rf"(?:[^\W\d]\D*[ ,])?({ANY_POSTCODE})(?:[ ,]\D*)?"


def as_code(cells: pd.Series) -> pd.Series:
    """Undoes what a spreadsheet does to a code that it takes for a number."""
    codes = plain(cells).str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True)
    return codes.str.replace(r"^(\d{1,2})[.,' ](\d{3})(?:[.,]0+)?$", r"\1\2", regex=True)


def zone_numbers(codes: pd.Series, zone_ids: pd.Series) -> Ints:
    """The narrowest zone that holds each code, or -1."""
    spellings = [_holders(zone)[0] for zone in zone_ids]
    exact = {zone: number for number, zone in enumerate(spellings)}
    # A spreadsheet may have dropped the leading zeros, and a list may name the country.
    loose = pd.Series(
        range(len(spellings)), [_holders(_inland(z))[0].lstrip("0") for z in zone_ids]
    )
    alike = loose[~loose.index.duplicated(keep=False)].to_dict()

    def find(code: str) -> int:
        beside_a_town = re.fullmatch(WITH_TOWN, code)
        inland = _holders(_inland(beside_a_town[1] if beside_a_town else code))
        found = (exact[holder] for holder in (*_holders(code), *inland) if holder in exact)
        return int(next(found, alike.get(inland[0].lstrip("0") or None, -1)))

    numbers, distinct = pd.factorize(codes)
    return np.asarray(np.array([find(code) for code in distinct], dtype=int)[numbers])


def _inland(code: str) -> str:
    return re.sub(f"^{_COUNTRY}", "", code.upper())


def _holders(code: str) -> list[str]:
    """The code in one spelling, then each wider area."""
    code = " ".join(code.upper().replace("〒", "").split())
    for pattern, holders in _STRUCTURES.items():
        if match := re.fullmatch(pattern, code):
            return [match.expand(holder) for holder in holders]
    return [re.sub(r"[ -]", "", code)]
