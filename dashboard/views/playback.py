"""One drawn timeline of an incident, as the script that static/playback.js plays."""

from typing import Any

import numpy as np

from dashboard.analyses.incident import Dispatch
from dashboard.present import palette, wording
from data.resolve.approaches import approach_of
from data.resolve.routed_incident import RoutedIncident
from data.text.language import shown, tr, tr_count
from optim.arrays import Floats
from optim.model.behaviour import DIRECT, FETCH, NONE
from optim.model.responders import AMBULANCE, DRONE, Responder
from optim.model.timeline import ACCEPTS, UNSEEN, Timeline

_LAST_MIN = 0.3  # the clock runs on so long after the last event


def script(incident: RoutedIncident, found: Dispatch, draw: int) -> dict[str, Any]:
    """All times are minutes from the call."""
    timeline, legs = incident.timeline(found.plan, draw)
    outcomes = timeline.outcomes
    responder_times = timeline.outcomes.responder_times
    events = _events(incident, timeline)
    people = []
    for row, number in enumerate(timeline.volunteers.tolist()):
        name, lon, lat = incident.volunteers.iloc[number]
        states = [(0.0, "waiting"), (timeline.alerted_min[row], "rings")]
        if timeline.reply[row] != ACCEPTS:
            # An alert that nobody sees rings out after a minute.
            silent_min = (
                timeline.alerted_min[row] + 1
                if timeline.reply[row] == UNSEEN
                else timeline.replied_min[row]
            )
            states.append((silent_min, "stays"))
        else:
            doing = {DIRECT: "runs", FETCH: "fetches", NONE: "gives-up"}[timeline.act[row]]
            states += [(timeline.replied_min[row], "accepts"), (timeline.leaves_min[row], doing)]
        track = [[0.0, lat, lon]]
        if number in legs:
            pickup_min = incident.arrests.model.behaviour.aed_pickup_s / 60
            track = _track(
                legs[number], timeline.leaves_min[row], timeline.at_the_door_min[row], pickup_min
            )
        people.append(
            {
                "name": shown(name),
                "states": [(float(at), kind) for at, kind in states],
                "track": track,
            }
        )
    end_min = events[-1][0] + _LAST_MIN
    crews = [
        _crew(incident, who, at.item())
        for who, at in responder_times.arrivals
        if (who.is_crew or who.name == DRONE) and at < end_min
    ]
    return {
        "people": people,
        "patient": [incident.question.lat, incident.question.lon],
        "cpr": outcomes.cpr_min.item(),
        "shock": outcomes.shock_min.item(),
        "crews": crews,
        "events": events,
        "end": end_min,
        "verdict": tr(
            "This time the chance of survival is {drawn:.1%}. Over all outcomes it is {expected}.",
            drawn=outcomes.survival.item(),
            expected=wording.percent(found.outlook.expected_survival),
        ),
    }


def _crew(incident: RoutedIncident, who: Responder, there_min: float) -> dict[str, Any]:
    """One who has a station comes from it. The others appear at the patient."""
    symbol = {AMBULANCE.name: "ambulance", DRONE: "flying"}.get(who.name, "crew")
    states = [(0.0, "absent"), (there_min, f"{symbol} there")]
    track = [[0.0, incident.question.lat, incident.question.lon]]
    if approach := approach_of(incident, who):
        in_the_street_min = there_min - incident.arrests.model.last_steps.door_s / 60
        leaves_min = (1 - approach.share_under_way) * in_the_street_min
        states.insert(1, (leaves_min, symbol))
        track = _track([approach.path], leaves_min, in_the_street_min, 0)
    return {"name": tr(who.label), "states": states, "track": track, "colour": palette.INK}


def words() -> dict[str, Any]:
    return {
        "start": tr("Play this incident"),
        "title": tr("One possible outcome, drawn at random"),
        "pause": tr("Pause"),
        "resume": tr("Play"),
        "again": tr("Draw again"),
        "close": tr("Close"),
        "clock": tr("Minutes after the call"),
        "symbols": [
            ("rings", tr("Phone rings")),
            ("stays", tr("Does not come")),
            ("accepts", tr("Accepts")),
            ("gives-up", tr("Gives up")),
            ("runs", tr("Runs to the patient")),
            ("fetches", tr("Fetches an AED")),
        ],
    }


def _track(
    legs: list[Floats], leaves_min: float, arrives_min: float, pickup_min: float
) -> list[list[float]]:
    """Rows of minute, latitude and longitude: an even pace, and a stop at the AED."""
    points = np.vstack(legs)
    steps = np.diff(points, axis=0) * np.array([np.cos(np.radians(points[0, 1])), 1])
    gone = np.append(0, np.hypot(*steps.T).cumsum() + 1e-12)
    stopped_min = pickup_min * (np.arange(len(points)) >= len(legs[0]))
    minutes = (
        leaves_min + stopped_min + gone / gone[-1] * (arrives_min - leaves_min - stopped_min[-1])
    )
    rows: list[list[float]] = np.column_stack([minutes.round(3), points[:, ::-1].round(6)]).tolist()
    return rows


def _events(incident: RoutedIncident, timeline: Timeline) -> list[tuple[float, str]]:
    outcomes = timeline.outcomes
    responder_times = timeline.outcomes.responder_times
    names = incident.volunteers["id"].to_numpy()[timeline.volunteers]
    ambulance_min = responder_times.ambulance_min.item()
    cpr_min = outcomes.cpr_min.item()
    shock_min = outcomes.shock_min.item()
    events = [(0.0, tr("The emergency call comes in."))]
    if len(names):
        first_min = timeline.alerted_min.min()
        count = int((timeline.alerted_min == first_min).sum())
        events.append((first_min, tr_count("{count} phone rings.", "{count} phones ring.", count)))
        if later := len(names) - count:
            words = tr_count(
                "{count} more is alerted from now on.",
                "{count} more are alerted from now on.",
                later,
            )
            events.append((np.sort(timeline.alerted_min)[count], words))
        if len(accepted_min := timeline.replied_min[timeline.reply == ACCEPTS]):
            words = tr_count(
                "{count} volunteer has accepted.",
                "{count} volunteers have accepted.",
                len(accepted_min),
            )
            events.append((accepted_min.max(), words))
        else:
            events.append((timeline.replied_min.max(), tr("Nobody has accepted.")))

    events += _skipped_tasks(timeline)
    there_min = timeline.at_the_door_min + responder_times.model.last_steps.door_s / 60
    with_aed_min = np.where(timeline.act == FETCH, there_min, np.inf)
    if np.isfinite(there_min).any() and timeline.act[first := there_min.argmin()] == DIRECT:
        events.append((there_min[first], tr("{name} is with the patient.", name=names[first])))
    if np.isfinite(with_aed_min).any():
        first = with_aed_min.argmin()
        events.append((there_min[first], tr("{name} brings an AED.", name=names[first])))
    # A crew is told of when it arrives, and anyone else if they are the first to help.
    arrivals = [(who, at.item()) for who, at in reversed(responder_times.arrivals)]
    events += [(at, tr(who.announcement)) for who, at in arrivals if who.is_crew]
    bystanders = [(who, at) for who, at in arrivals if not who.is_crew]
    starters = [who for who, at in bystanders if who.gives_cpr and at == cpr_min]
    events += [
        (at, tr(who.announcement))
        for who, at in bystanders
        if who.gives_shock and at <= shock_min and who not in starters
    ]

    if starters:
        events.append((cpr_min, tr(starters[0].announcement)))
    elif cpr_min < responder_times.unaided_cpr_min.item():
        events.append((cpr_min, tr("A volunteer starts CPR.")))
    else:
        events.append((cpr_min, tr("The crew starts CPR.")))
    if shock_min < responder_times.unaided_shock_min.item():
        events.append((shock_min, tr("A volunteer's AED is ready to shock.")))
    elif shock_min < responder_times.crew_shock_min.item():
        events.append((shock_min, tr("A bystander is ready to shock.")))
    else:
        events.append((shock_min, tr("The crew is ready to shock.")))
    # To the second, so that someone's arrival comes before what they then do.
    ticks = [
        (round(60 * float(at)) / 60, words)
        for at, words in events
        if at <= max(ambulance_min, shock_min)
    ]
    return sorted(ticks, key=lambda event: event[0])


def _skipped_tasks(timeline: Timeline) -> list[tuple[float, str]]:
    """Each kind is told once, when the last of them has set off."""
    accepts = timeline.reply == ACCEPTS
    runs = accepts & (timeline.told == FETCH) & (timeline.act == DIRECT)
    fetches = accepts & (timeline.told == DIRECT) & (timeline.act == FETCH)
    gives_up = accepts & (timeline.act == NONE)
    said = (
        tr_count("{count} skips the AED, and runs.", "{count} skip the AED, and run.", runs.sum()),
        tr_count(
            "{count} who was to run fetches an AED.",
            "{count} who were to run fetch an AED.",
            fetches.sum(),
        ),
        tr_count("{count} gives up.", "{count} give up.", gives_up.sum()),
    )
    return [
        (timeline.leaves_min[who].max(), words)
        for who, words in zip((runs, fetches, gives_up), said, strict=True)
        if who.any()
    ]
