"""The report's maps and charts, as images that the file holds itself."""

import base64
from typing import Any

from dashboard.maps.picture import picture
from dashboard.present import charts, palette
from dashboard.present.shading import Shading
from data.files.exports import xml_safe
from data.study.study import Study
from data.text.language import tr

_CHART_WIDTH_PX = 660


def embedded(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def chart(spec: charts.Spec, height_px: int, width_px: int = _CHART_WIDTH_PX) -> str:
    import vl_convert

    sized = spec | {
        "width": width_px,
        "height": height_px,
        "autosize": {"type": "fit", "contains": "padding"},
    }
    # As an image, nothing in the chart can run or fetch anything.
    return embedded(
        vl_convert.vegalite_to_svg(xml_safe(sized), allowed_base_urls=[]).encode(), "svg+xml"
    )


def zone_map(
    study: Study, shading: Shading, *, aeds: Any = None, aed_words: str = ""
) -> dict[str, Any]:
    image = picture(study, zones=shading, aeds_lon_lat=aeds)
    legend = list(zip(shading.colours, shading.labels, strict=True))
    if (shading.classes < 0).any():
        legend.append((palette.NO_DATA, tr("no incident drawn")))
    if aeds is not None:
        legend.append((palette.PURPLE, aed_words))
    return {"title": shading.title, "image": embedded(image, "png"), "legend": legend}
