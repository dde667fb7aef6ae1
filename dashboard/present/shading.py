"""Values sorted into the coloured classes of a map."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dashboard.present import wording
from dashboard.present.palette import BLUES, LOSS_TO_GAIN
from data.text.language import fmt, shown, tr
from optim.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Shading:
    """Values sorted into coloured classes. The class -1 has no value."""

    title: str
    classes: Ints
    colours: Sequence[str]
    labels: Sequence[str]

    @classmethod
    def of(
        cls,
        title: str,
        values: Floats,
        *,
        ramp: Sequence[str] = BLUES,
        breaks: Sequence[float] | None = None,
        spell: Callable[[float], str] = lambda value: fmt("{:,.6g}", value),
    ) -> "Shading":
        known = np.isfinite(values)
        cuts = list(quantile_breaks(values) if breaks is None else breaks)
        if cuts:
            between = [wording.between(spell(low), spell(high)) for low, high in pairwise(cuts)]
            labels = [
                tr("under {high}", high=spell(cuts[0])),
                *between,
                tr("{low} or more", low=spell(cuts[-1])),
            ]
        else:
            labels = [wording.number(float(values[known].mean())) if known.any() else tr("none")]
        picks = np.linspace(0, len(ramp) - 1, len(labels)).round() if cuts else [len(ramp) // 2]
        classes = np.where(known, np.searchsorted(cuts, values, side="right"), -1)
        return cls(shown(title), classes, [ramp[int(pick)] for pick in picks], labels)

    @classmethod
    def of_radii(cls, title: str, radii_m: Floats, widest_m: float, step_m: float) -> "Shading":
        """Up to five classes of whole rings."""
        rings = np.append(np.arange(0, widest_m, step_m), widest_m)
        groups = (
            [rings[:2], *np.array_split(rings[2:], min(4, len(rings) - 2))]
            if len(rings) > 2
            else [rings[:1], rings[1:]]
        )
        labels = [
            wording.whole(g[0])
            if len(g) == 1
            else wording.between(wording.whole(g[0]), wording.whole(g[-1]))
            for g in groups
        ]
        shading = cls.of(title, radii_m, breaks=[float(group[0]) for group in groups[1:]])
        return cls(shading.title, shading.classes, shading.colours, labels)

    @classmethod
    def of_change(cls, title: str, values: Floats) -> "Shading":
        sizes = np.abs(values[np.isfinite(values) & (values != 0)])
        large = float(format(np.percentile(sizes, 60), ".1g")) if len(sizes) else 1.0
        breaks = (-large, -large / 5, large / 5, large)
        return cls.of(
            title,
            values,
            ramp=LOSS_TO_GAIN,
            breaks=breaks,
            spell=lambda v: fmt("{:+,.6g}", v).replace("-", "−"),
        )


def quantile_breaks(values: Floats) -> list[float]:
    """Round numbers near the fifths."""
    known = values[np.isfinite(values)]
    if not len(known) or np.ptp(known) <= 1e-9 * abs(known.max()):
        return []
    cuts = {float(format(cut, ".2g")) for cut in np.percentile(known, [20, 40, 60, 80])}
    return sorted(cut for cut in cuts if known.min() < cut <= known.max()) or [
        float(format(known.mean(), ".3g"))
    ]
