"""The Study page: what the study holds, and the ways to bring in your own city."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.analyses.fitting.fit import Fit
from dashboard.maps.outlines import bounds_of, home_bounds
from dashboard.present import fit_wording, palette
from dashboard.present.aed_titles import aed_titles
from dashboard.present.tables import Figure
from dashboard.present.wording import rows_in_words
from dashboard.server.workspace import Workspace
from dashboard.views import (
    assumptions,
    controls,
    display,
    map_widget,
    stations,
    study_download,
    study_fit,
    study_sources,
    study_upload,
)
from dashboard.views.map_widget import MapView, lines
from data.readers.building import with_zone_figure
from data.resolve import geography
from data.resolve.caveats import caveats_of_the_study
from data.resolve.programme import Programme
from data.resolve.zone_figures import ASSUMED, FIGURE_WORDS, ZoneFigures, zone_figures
from data.study.parameters import Parameters
from data.study.scenario import Scenario
from data.study.study import LAYER_WORDS, ORIGIN_WORDS, Study
from data.text.language import fmt, shown, tr
from data.text.message import capitalised, listed
from geo.projection import extent_of

_POINT_LAYERS = {
    "footfall": (palette.GREY, "dot", 2.0),
    "candidates": (palette.PURPLE, "dot purple", 2.2),
    "volunteers": (palette.BLUE, "dot blue", 1.8),
    "incidents": (palette.RED, "dot red", 1.8),
}
_MOST_AED_MARKS = 600


def show(workspace: Workspace) -> None:
    layout = display.Layout()
    study = workspace.study.whole
    upload = workspace.view(study_upload.Upload)
    upload.preview = None
    fits: list[Fit | None] = []
    with layout.panel:
        _figures(workspace)
        display.tabs(
            "study",
            {
                tr("Layers"): partial(_layers, workspace),
                tr("Add a file"): partial(study_upload.show, workspace),
                tr("By place name"): partial(study_download.by_place, workspace),
                tr("Zone figures"): partial(_zone_figures, workspace, layout),
                tr("Fit to your records"): lambda: fits.append(study_fit.show(workspace)),
                tr("Open and save"): partial(study_sources.open_and_save, workspace),
            },
        )
    if fits and (fit := fits[0]):
        with layout.map:
            study_fit.results(fit)
        layout.lead(fit_wording.lead(fit))
        return
    with layout.map:
        map_widget.show(
            _map(upload.preview or study, upload.kind if upload.preview else None),
            workspace,
            "study",
        )
    missing = [
        LAYER_WORDS[kind]
        for kind in ("streets", "zones", "aeds", "volunteers", "incidents")
        if not study.get(kind)
    ]
    if upload.preview:
        layout.lead(tr("This is a preview. Nothing changes until you add the file."))
    else:
        layout.lead(
            tr("{name} has no {missing} yet.", name=study.name, missing=listed(missing, "or"))
            if missing
            else tr("{name} has every layer that the pages use.", name=study.name)
        )
    layout.footer(
        workspace.study.whole, caveats_of_the_study(study, workspace.programme.whole.figures)
    )


def _figures_of(study: Study, parameters: Parameters) -> ZoneFigures:
    """With the drives from its own stations, and without a scenario's recruits."""
    return Programme(study, Scenario().with_changes(parameters=parameters)).figures


def _figures(workspace: Workspace) -> None:
    figures = _figures_of(workspace.study.whole, workspace.scenario.parameters)

    def origin(name: str) -> str:
        return listed([tr(words) for words in figures.origins[name].unique()], "or")

    ambulance_min = (
        np.average(figures["ambulance_mean_s"], weights=figures["incidents_per_year"] + 1e-9) / 60
    )
    display.figures(
        Figure(
            tr("Residents"),
            fmt("{:,.0f}", figures["population"].sum()),
            f"{origin('population')}; {rows_in_words('zones', len(figures.table))}",
        ),
        Figure(tr("Volunteers"), fmt("{:,.0f}", figures["volunteers"].sum()), origin("volunteers")),
        Figure(
            tr("Incidents a year"),
            fmt("{:,.0f}", figures["incidents_per_year"].sum()),
            origin("incidents_per_year"),
        ),
        Figure(
            tr("Ambulance"), fmt("{:.1f}", ambulance_min), origin("ambulance_mean_s"), tr("min")
        ),
    )


def _layers(workspace: Workspace) -> None:
    study = workspace.study.whole
    listed_layers: list[tuple[str, int | None, str, str]] = []
    for kind, words in LAYER_WORDS.items():
        title = shown(capitalised(words))
        if layer := study.get(kind):
            listed_layers.append((title, len(layer), tr(ORIGIN_WORDS[layer.origin]), layer.source))
        elif kind not in ("stations", "candidates", "footfall", "backdrop"):
            listed_layers.append((title, None, tr("missing"), ""))
    rows = pd.DataFrame(listed_layers, columns=["layer", "rows", "origin", "source"])
    display.table(
        "layers",
        rows,
        [
            (tr("Layer"), "layer", None),
            (tr("Rows"), "rows", "{:,.0f}"),
            ("", "origin", None),
            (tr("Source"), "source", None),
        ],
    )
    hours = workspace.programme.whole.aed_hours
    if (hours.unknown | hours.limited).any():
        display.note(
            tr(
                "{aeds} with unknown opening hours, and {limited:,} with limited or unreadable "
                "ones.",
                aeds=rows_in_words("aeds", hours.unknown.sum()),
                limited=hours.limited.sum(),
            )
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.bound(
            st.text_input,
            tr("Name of the study"),
            shown(study.name),
            lambda name: workspace.set_study(Study(name.strip() or study.name, study.layers)),
            max_chars=80,
        )
        if len(study.layers) > 1:
            controls.bound(
                st.selectbox,
                tr("Take a layer out"),
                None,
                lambda kind: workspace.set_study(study.with_layers(**{kind: None})),
                options=list(study.layers),
                format_func=LAYER_WORDS.get,
                placeholder=tr("Undo brings it back"),
            )
    study_download.real_map(workspace)
    display.note(
        tr(
            "To plan for your own city, add its streets or zones under “Add a file”, or download "
            "it “By place name”."
        )
    )


def _zone_figures(workspace: Workspace, layout: display.Layout) -> None:
    # A scenario's factors are left out, so that what is typed is what is kept.
    parameters = workspace.scenario.parameters.changed(
        {"ambulance_factor": 1, "density_per_km2": 0, "volunteer_factor": 1}
    )
    figures = _figures_of(geography.with_whole_zones(workspace.study.whole), parameters)
    assumed = figures.origins == ASSUMED
    table = figures.table.assign(
        label=figures.table["label"].map(shown),
        ambulance_mean_s=figures["ambulance_mean_s"] / 60,
        assumed=[
            ", ".join(tr(FIGURE_WORDS[name]) for name in assumed.columns[row])
            for row in assumed.to_numpy()
        ],
    )
    figure = partial(st.column_config.NumberColumn, min_value=0, format="localized")
    columns = {
        "label": st.column_config.TextColumn(tr("Zone")),
        "population": figure(tr("Residents"), step=1),
        "volunteers": figure(tr("Volunteers"), step=1),
        "incidents_per_year": figure(tr("Incidents a year"), step=0.1),
        "ambulance_mean_s": st.column_config.NumberColumn(
            tr("Ambulance (min)"), format="localized", step=0.1, min_value=1, max_value=60
        ),
        "assumed": st.column_config.TextColumn(tr("Assumed")),
        "area_km2": figure("km²", step=0.01),
        "density_per_km2": figure(tr("Volunteers per km²"), step=0.01),
    }

    def store(cells: list[controls.Cell]) -> None:
        study = workspace.study.whole
        for row, name, value in cells:
            study = with_zone_figure(
                study, row, name, value * 60 if value and name == "ambulance_mean_s" else value
            )
        workspace.set_study(study)

    controls.editor(
        "figures",
        table[list(columns)],
        store,
        column_config=columns,
        disabled=["label", "assumed"],
    )
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        display.note(
            tr(
                "Type over any figure. Empty a cell to have it derived from the layers, or "
                "assumed, again."
            )
        )
        assumptions.show(workspace, layout, "zones", "supply")


def _map(study: Study, previewed: str | None) -> MapView:
    view = MapView(study, tr("Preview") if previewed else "")
    drawn = {
        kind: layer for kind, layer in study.layers.items() if previewed in (None, kind, "streets")
    }
    for kind, (colour, symbol, radius_px) in _POINT_LAYERS.items():
        if kind in drawn:
            view.scatter(drawn[kind].lon_lat, colour, radius_px * (1.6 if previewed else 1))
            view.legend[symbol] = capitalised(LAYER_WORDS[kind])
    if aeds := drawn.get("aeds"):
        for lon_lat, title in zip(
            aeds.lon_lat[:_MOST_AED_MARKS], aed_titles(study, aeds), strict=False
        ):
            view.mark("aed", lon_lat, tr("AED: {title}", title=title))
        view.scatter(aeds.lon_lat[_MOST_AED_MARKS:], palette.GREEN, 3)
        view.legend["aed"] = tr("AEDs")
    if "stations" in drawn:
        stations.mark(view, Programme(study, Scenario()))  # which uses them all
    view.legend["outline faint"] = tr("Zones")
    figures = zone_figures(study, Parameters())
    view.zone_tips = [
        lines(name, tr("{people:,.0f} residents", people=people))
        for name, people in figures.table[["label", "population"]].to_numpy()
    ]
    view.focus = (
        bounds_of(extent_of(drawn[previewed].frame.geometry)) if previewed else home_bounds(study)
    )
    view.focus_key = str(view.focus)
    return view
