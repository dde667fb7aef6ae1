"""What words for a place mean: whether an arrest was at home, and what a station sends."""

import re

from data.study import aed_access
from data.study.station_changes import AMBULANCE, DRONE, FIRE
from data.study.study import HOME, PUBLIC
from data.study.written_hours import folded

# In each, the first that matches counts. A care home is a home.
_SETTINGS = {
    PUBLIC: r"public|publiek|openba|offentlich|offentlig|publico|公衆|not (?:at )?home|non-?resid",
    HOME: r"\b(?:home|house|flat|huis|hem|casa)\b|residen|privat|apartment|thuis|woning|wohnung"
    r"|zuhause|pflegeheim|verpleeg|domicil|hogar|vivienda|bostad|hemma|住宅|自宅",
}
_OTHER_PLACES = (
    r"street|road|highway|work|office|shop|store|sport|recreation|school|station|airport|transport"
    r"|commercial|industrial|outdoor|straat|werk|winkel|buiten|strasse|arbeit|\brue\b|calle|道路"
)
_STATIONS = {
    DRONE: r"drone|drohne|\bdron\b|dronare|\buav\b|ドローン",
    AMBULANCE: r"ambulan|\bems\b|\brav\b|rescue|rettung|samu|smur|救急",
    FIRE: r"fire|brand|feuer|pompier|bombero|poli[ctsz]|消防|警察",
}


def setting(text: str, header: str = "") -> str:
    """HOME, PUBLIC, or "" if it does not say. A yes or no answers the header, as in "At home"."""
    if (answer := aed_access.yes_or_no(text)) is not None:
        asked = _first_match(_SETTINGS, re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", header))
        return asked if answer or not asked else {HOME: PUBLIC, PUBLIC: HOME}[asked]
    return _first_match(_SETTINGS, text) or _first_match({PUBLIC: _OTHER_PLACES}, text)


def station_kind(text: str) -> str:
    """AMBULANCE, FIRE (police too), DRONE, or "" if it does not say."""
    return _first_match(_STATIONS, text)


def _first_match(patterns: dict[str, str], text: str) -> str:
    return next((kind for kind, words in patterns.items() if re.search(words, folded(text))), "")
