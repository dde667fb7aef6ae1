"""The addresses in a history of incidents, and how often each has had an arrest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from data.resolve import geography
from data.resolve.zone_figures import incident_times
from data.study.cache import cached
from data.study.study import Study
from geo.arrays import Bools, Floats, Ints

# Of real addresses, about five in six have had one arrest. A postcode's centre soon has more.
_LEAST_SEEN_ONCE = 0.5
_LEAST_CENTRES = 3
_AT_THE_CENTRE_M = 5.0
WITHOUT_ADDRESSES = ("spread", "centres")  # origins of a layer


@dataclass(frozen=True)
class PastAddresses:
    """Arrays are [incident], for the rows of the study's layer.

    Attributes:
        address: a number that those at one address share. A place that is no address is not shared.
        day: since 1970, or NaN.
        arrests: at its address, on different days. Rows of one day may be of one patient.
    """

    address: Ints
    day: Floats
    arrests: Ints

    @property
    def recurring(self) -> Ints:
        """One row for each address that has had several arrests, the busiest first."""
        _, rows = np.unique(self.address, return_index=True)
        rows = rows[np.argsort(-self.arrests[rows], kind="stable")]
        return rows[self.arrests[rows] > 1]


@cached
def past_addresses(study: Study) -> PastAddresses:
    """Of a study that has incidents."""
    history = study.layers["incidents"]
    day = days_of(incident_times(history))
    address = _place_numbers(history.lon_lat)
    is_no_address = at_zone_centres(study.whole, history.lon_lat)
    is_no_address |= history.origin in WITHOUT_ADDRESSES
    address[is_no_address] = len(address) + np.flatnonzero(is_no_address)
    arrests = pd.Series(day).groupby(address).transform("nunique").clip(1)
    return PastAddresses(address, day, arrests.to_numpy(int))


def days_of(times: pd.Series) -> Floats:
    """Whole days since 1970, or NaN."""
    return np.asarray((times - pd.Timestamp(0)).dt.days, dtype=float)


def at_zone_centres(study: Study, lon_lat: Floats) -> Bools:
    """[place]: whether it is the middle of one of the study's own zones."""
    found = np.zeros(len(lon_lat), dtype=bool)
    is_placed = np.isfinite(lon_lat).all(axis=1)
    if study.get("zones") and is_placed.any():
        xy = study.projection.to_metres(lon_lat[is_placed])
        found[is_placed] = KDTree(geography.areas(study).centres).query(xy)[0] <= _AT_THE_CENTRE_M
    return found


def are_centres(lon_lat: Floats, day: Floats, *, one_per_postcode: bool = False) -> bool:
    """Whether so many of these places come back on other days that they can be no addresses.

    Args:
        lon_lat: [incident, (lon, lat)].
        day: [incident], or NaN.
        one_per_postcode: the file gives each postcode only one place, so less evidence will do.
    """
    days_seen = pd.Series(day).groupby(_place_numbers(lon_lat)).nunique()
    recurring = int((days_seen > 1).sum())
    if one_per_postcode:
        return recurring >= max(1, (1 - _LEAST_SEEN_ONCE) * len(days_seen))
    return recurring >= _LEAST_CENTRES and recurring > (1 - _LEAST_SEEN_ONCE) * len(days_seen)


def _place_numbers(lon_lat: Floats) -> Ints:
    numbers: Ints = pd.factorize(lon_lat[:, 0] + 1j * lon_lat[:, 1], use_na_sentinel=False)[0]
    return numbers
