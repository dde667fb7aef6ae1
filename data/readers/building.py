"""Put what was read into a study."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from data.readers.layers.any_layer import Reading
from data.resolve import geography, synthetic
from data.resolve.zone_figures import has_own_ambulance_times
from data.study.study import Layer, Study, warnings_of
from data.text.errors import InputError
from data.text.message import Message

# A new layer replaces the figures that it can give.
_SUPERSEDED = {
    "volunteers": ("volunteers", "density_per_km2"),
    "incidents": ("incidents_per_year",),
}
TEMPLATES_FOLDER = Path(__file__).parent / "templates"


def with_layers(study: Study | None, name: str, layers: dict[str, Layer]) -> Study:
    study = study.with_layers(**layers) if study else Study(name, layers).with_layers()
    zones = study.get("zones")
    stale = [figure for kind in layers for figure in _SUPERSEDED.get(kind, ())]
    if zones is None:
        return study
    frame = zones.frame.assign(**dict.fromkeys(stale, np.nan))
    if "incidents" in layers:
        frame.loc[has_own_ambulance_times(study), "ambulance_mean_s"] = np.nan
    return (
        study if frame.equals(zones.frame) else study.with_layers(zones=replace(zones, frame=frame))
    )


def with_streets(study: Study, layers: dict[str, Layer]) -> Study:
    """An extract's AEDs, stations and postal areas fill gaps, and never replace a study's own."""
    missing = {kind: layer for kind, layer in layers.items() if kind not in study.layers}
    drawn = {kind: layers[kind] for kind in ("streets", "backdrop") if kind in layers}
    return study.with_layers(**missing | drawn)


def warnings_about(study: Study, layers: dict[str, Layer]) -> list[str]:
    """Of an extract's layers, those that went into the study."""
    return warnings_of({kind: one for kind, one in layers.items() if study.get(kind) is one})


def with_reading(study: Study | None, name: str, reading: Reading) -> Study:
    if reading.frame.geometry.isna().any():
        raise InputError(
            Message(
                "{file} has postcodes but no positions. Add the postcodes' outlines as zones first "
                "(--zones OUTLINES before it).",
                file=reading.label,
            )
        )
    source = reading.label
    old = study.get(reading.kind) if study else None
    if old and reading.kind == "zones" and old.frame.geometry.equals(reading.frame.geometry):
        source = (
            f"{old.source}; {source}"  # figures were joined, and the outlines keep their credit
        )
    return with_layers(study, name, {reading.kind: Layer(reading.frame, source, reading.origin)})


def with_synthetic_volunteers(study: Study, count: int, seed: int = 0) -> Study:
    rng = np.random.default_rng(seed)
    layer = synthetic.volunteers(study, synthetic.by_population(study, count, rng), rng)
    return with_layers(with_grid(study), study.name, {"volunteers": layer})


def with_grid(study: Study) -> Study:
    """Store the hexagon grid, where that stands in for zones."""
    return study if study.get("zones") else study.with_layers(zones=geography.zones(study))


def with_zone_figure(study: Study, zone: int, figure: str, value: float | None) -> Study:
    """None lets the figure be derived again."""
    zones = geography.zones(study)
    frame = zones.frame.copy()
    frame.loc[zone, figure] = np.nan if value is None else value
    if figure in ("volunteers", "area_km2"):
        frame.loc[zone, "density_per_km2"] = np.nan
    if figure == "density_per_km2" and value is not None:
        frame.loc[zone, "volunteers"] = np.nan
    return study.with_layers(zones=replace(zones, frame=frame))
