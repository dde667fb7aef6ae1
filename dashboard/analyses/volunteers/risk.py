"""How much risk each zone carries, and where that figure comes from."""

from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
import pandas as pd

from data.resolve import geography
from data.resolve.programme import Programme
from data.resolve.zone_figures import ASSUMED, GIVEN, ZoneFigures, count_per_zone, zone_figures
from data.study.cache import cached
from data.study.sharing import Shared
from data.study.study import COLUMNS, Study
from data.text.errors import InputError
from data.text.message import Message, listed
from optim.arrays import Floats
from optim.volunteers.risk import LEAST_ZONES, LearnedRisk, learn_risk, restates, smoothed_rate

# The attribute that is added to the zones' own.
DENSITY = Message("residents per km²")


@dataclass(frozen=True)
class Risk(Shared):
    """Each zone's risk, as [zone] in its `unit`."""

    values: Floats
    unit: str
    explanation: str
    learned: LearnedRisk | None = None
    drivers: pd.Series | None = None  # each attribute's share of the model's gain


def risk(programme: Programme) -> Risk:
    figures = zone_figures(programme.study, programme.parameters)
    return _risk(programme.study, figures, programme.parameters.risk_source)


@cached
def _risk(study: Study, figures: ZoneFigures, source: str) -> Risk:
    frame = geography.zones(study).frame
    history = study.get("incidents")
    if source in ("auto", "column") and frame["risk"].notna().any():
        values = frame["risk"].fillna(frame["risk"].median()).to_numpy()
        return Risk(values, Message("risk score"), Message("Risk is the study's own column."))
    if source == "column":
        raise InputError(
            Message("The zones have no risk column. Add one, or choose another source of risk.")
        )

    by_people = (figures.origins["population"] == GIVEN).any() or history is None
    exposure = np.maximum(figures["population"] / 1e5, 1e-4) if by_people else figures["area_km2"]
    unit = (
        Message("incidents a year per 100,000 residents")
        if by_people
        else Message("incidents a year per km²")
    )
    yearly = figures["incidents_per_year"]
    counts = count_per_zone(study, history) if history else yearly
    if not counts.any() or (
        history is None and (figures.origins["incidents_per_year"] == ASSUMED).all()
    ):
        values = np.full(len(frame), yearly.sum() / exposure.sum())
        return Risk(
            values,
            unit,
            Message("With no incidents and no risk column, every zone counts as equally risky."),
        )
    per_year = yearly.sum() / counts.sum()
    smoothed = smoothed_rate(counts, exposure) * per_year
    own_rate = Message("Risk is each zone's incident rate, smoothed where incidents are few.")
    if np.ptp(smoothed) == 0:
        own_rate = Message(
            "The zones' incident rates differ no more than chance would, so all count as equally "
            "risky."
        )
    if source == "history":
        return Risk(smoothed, unit, own_rate)

    extra = frame.drop(columns=[*COLUMNS["zones"], "geometry"]).select_dtypes("number")
    attributes = extra.assign(**{DENSITY: figures["population"] / figures["area_km2"]})
    if len(frame) < LEAST_ZONES or not find_spec("xgboost"):
        if source == "model":
            raise InputError(
                Message(
                    "Learning risk needs {least_zones} zones or more, and XGBoost (on macOS, "
                    "install Heartreach with its `risk` extra). Choose the smoothed rate instead.",
                    least_zones=LEAST_ZONES,
                )
            )
        return Risk(smoothed, unit, own_rate)
    copies = attributes.columns[restates(attributes.to_numpy(dtype=float), counts, exposure)]
    attributes = attributes.drop(columns=copies)
    if attributes.empty:
        return Risk(smoothed, unit, own_rate)
    left_out = (
        Message(
            " Left out, as a copy of the incidents: {copies}.",
            copies=listed([DENSITY if name == DENSITY else name for name in copies]),
        )
        if len(copies)
        else ""
    )
    learned = learn_risk(attributes.to_numpy(dtype=float), counts, exposure)
    drivers = pd.Series(learned.drivers, attributes.columns).nlargest(8)
    if learned.beats_baseline:
        explanation = Message(
            "Risk is learned from the zones' attributes, which beat one rate for all on zones left "
            "out."
        )
        return Risk(
            learned.rate * per_year,
            unit,
            Message.joined([explanation, left_out], ""),
            learned,
            drivers,
        )
    explanation = Message(
        "{own_rate} A learned model did not beat one rate for all on zones left out.",
        own_rate=own_rate,
    )
    return Risk(smoothed, unit, Message.joined([explanation, left_out], ""), learned, drivers)
