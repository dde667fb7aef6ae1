"""Every volunteer's way to a patient, directly and via their best AED, from two searches."""

from dataclasses import dataclass

from geo.arrays import Floats, Ints
from geo.routing import Places, Router, Search, WalkedEnds


@dataclass(frozen=True)
class IncidentRoutes:
    direct_m: Floats
    via_aed_m: Floats
    aed: Ints  # each volunteer's best AED, or -1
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
    ends = WalkedEnds(router, walk_factor)
    to_patient = ends.search(patient, limit_m)
    aed_to_patient_m, _ = to_patient.reach(aeds)
    via_aeds = ends.search(aeds, limit_m, aed_to_patient_m)
    via_aed_m, aed = via_aeds.reach(volunteers)
    direct_m, _ = to_patient.reach(volunteers)
    return IncidentRoutes(direct_m, via_aed_m, aed, aed_to_patient_m, to_patient, via_aeds)
