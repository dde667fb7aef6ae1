"""How a parameter is declared, and the sources that defaults are credited to."""

from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field

VOD = "Matinrad et al. 2019"
OPTAV = "Matinrad and Granberg 2023"
SITING = "Chou et al. 2025"
RINGS = "Dellaert et al."
WAVES = "van den Berg et al. 2026"
MATCHING = "risk-matching paper"
MOTTLAU = "derived from Mottlau 2022"
SONDERGAARD = "derived from Søndergaard 2018"
ASSUMED = "assumed"  # any other source that is no publication starts with this word
PLACEHOLDER = f"{ASSUMED}, only a placeholder"
CHOICE = "your choice"

MAX_RADIUS_M = 2000


Group = TypeVar("Group", bound="ParameterGroup")


def parameter(
    default: Any, heading: str, title: str, unit: str, source: str, help_text: str, **bounds: Any
) -> Any:
    """Declares one parameter, as a field of the group that reads it.

    Args:
        default: its value under the profile `europe`.
        heading: the key in `parameters.HEADINGS` under which it is listed. No figure depends on it.
        title: its name for a planner.
        unit: such as "s" or "share". Empty for a choice or a switch.
        source: a publication, or ASSUMED or CHOICE.
        help_text: one or two sentences for a planner.
        bounds: `ge` and `le`, the least and the most that a number may be.
    """
    extra: dict[str, Any] = {"heading": heading, "unit": unit, "source": source}
    return Field(default, title=title, description=help_text, json_schema_extra=extra, **bounds)


class ParameterGroup(BaseModel):
    """Parameters that are read together. Their released names are flat, so groups inherit."""

    # Only `Parameters` is ever validated, and building each group's validator would slow the start.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def values_of(self, group: type["ParameterGroup"]) -> dict[str, Any]:
        return {name: getattr(self, name) for name in group.model_fields}

    def part(self, group: type[Group]) -> Group:
        """That group alone. Code that gets it cannot come to depend on another parameter."""
        return group.model_construct(**self.values_of(group))
