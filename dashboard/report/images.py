"""The report's maps and charts, which the file holds itself."""

import base64
from typing import Any

import numpy as np
import pandas as pd

from dashboard.maps.picture import picture
from dashboard.present import palette, wording
from dashboard.present.shading import Shading
from data.study.study import Study
from data.text.language import tr


def embedded(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def effects_chart(effects: pd.DataFrame, assumed: float) -> dict[str, Any]:
    """Bars for the page's own style to draw, with their ends as percentages of the width.

    `effects` has assumption, low and high, in extra survivors a year.
    """
    ends = np.sort(effects[["low", "high"]].to_numpy(dtype=float))
    least = min(ends.min(), 0.0)
    percent = 100 / max(ends.max() - least, assumed - least, 1e-12)
    bars = [
        {
            "label": tr(name),
            "span": wording.between(wording.number(low), wording.number(high)),
            "left": round((low - least) * percent, 1),
            "width": round((high - low) * percent, 1),
        }
        for name, (low, high) in zip(effects["assumption"], ends.tolist(), strict=True)
    ]
    mark = round((assumed - least) * percent, 1)
    return {"title": tr("Extra survivors a year"), "bars": bars, "mark": mark}


def zone_map(
    study: Study, shading: Shading, *, aeds: Any = None, aed_words: str = ""
) -> dict[str, Any]:
    image = picture(study, zones=shading, aeds_lon_lat=aeds)
    legend = list(zip(shading.colours, shading.labels, strict=True))
    if (shading.classes < 0).any():
        legend.append((palette.NO_DATA, tr("too few incidents")))
    if aeds is not None:
        legend.append((palette.PURPLE, aed_words))
    return {"title": shading.title, "image": embedded(image, "png"), "legend": legend}
