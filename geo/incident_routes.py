"""Every volunteer's way to a patient, directly and via their best AED, from two searches."""

from dataclasses import dataclass

from geo.arrays import Floats, Ints
from geo.routing import Places, Router, Search, WalkedEnds


@dataclass(frozen=True)
class IncidentRoutes:
    """The ways to one patient by one travel mode. They are infinite where there is none.

    Attributes:
        direct_m, via_aed_m: [volunteer].
        aed: [volunteer], the number of their best AED, or -1.
        aed_to_patient_m: [AED].
        to_patient, via_aeds: the two searches, which can also give the lines to draw.
    """

    direct_m: Floats
    via_aed_m: Floats
    aed: Ints
    aed_to_patient_m: Floats
    to_patient: Search
    via_aeds: Search


def route_incident(
    router: Router,
    patient: Places,
    volunteers: Places,
    aeds: Places,
    limit_m: float,
    walk_factor: float = 1.0,
) -> IncidentRoutes:
    """Searches once from the patient, and once from all AEDs together.

    Args:
        router: of one travel mode, to whose streets the places are tied.
        patient: one place.
        limit_m: longer ways count as no way.
        walk_factor: what a metre between door and street counts for.
    """
    ends = WalkedEnds(router, walk_factor)
    to_patient = ends.search(patient, limit_m)
    aed_to_patient_m, _ = to_patient.reach(aeds)
    via_aeds = ends.search(aeds, limit_m, aed_to_patient_m)
    via_aed_m, aed = via_aeds.reach(volunteers)
    direct_m, _ = to_patient.reach(volunteers)
    return IncidentRoutes(direct_m, via_aed_m, aed, aed_to_patient_m, to_patient, via_aeds)
