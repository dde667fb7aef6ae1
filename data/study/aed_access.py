"""What a register's words for access, status and siting mean."""

import re
from functools import lru_cache
from typing import Literal

from data.study.written_hours import folded
from data.text.message import Message

Access = Literal["public", "limited", "never"]
ACCESS_WORDS: dict[Access, str] = {
    "public": Message("Anyone may fetch it"),
    "limited": Message("Only in its hours, or by day"),
    "never": Message("Never fetched"),
}
# How each meaning is stored, as OpenStreetMap would tag it.
STORED: dict[Access, str] = {"public": "yes", "limited": "limited", "never": "no"}
YES = ("yes", "y", "ja", "j", "oui", "si", "sí", "true", "waar", "wahr", "1", "はい", "可", "○")
NO: tuple[str, ...] = ("no", "n", "nee", "nein", "non", "nej", "false", "onwaar", "falsch", "0")
NO += ("いいえ", "不可", "×")
_NOT = r"\b(?:no|not|non|niet|geen|nicht|kein\w*|pas|ej|inte|nie)\b"
_PUBLIC = r"publi[ceqk]\w*|pubblic\w+|openba\w+|o?e?ffentli\w+|libre|fre[ei]|vrij|accessible"
_INDOORS = r"indoors?|inside|internal|interieur|interior|interno|binnen|innen|inomhus|屋内|실내"
_OUTDOORS = r"outdoors?|outside|external|exterieur|exterior|esterno|buiten|aussen|utomhus|屋外|실외"
_WORKING = (
    r"acti(?:ve|ef|f|vo)|aktiv|in (?:service|use|betrieb|gebruik|dienst)|en (?:service|fonction\w*)"
    r"|operati\w+|working|available|beschikbaar|verfugbar|disponible|ok|ready|installed|稼働中?"
)
# In each, the first that matches counts.
_ACCESS: dict[str, Access | None] = {
    rf"\b(?:unrestricted|unlocked)\b|^{_NOT} restrict\w+$": "public",
    rf"(?:{_NOT}[ -]|\bnie)(?:{_PUBLIC}|access)": "never",
    # "Public, on private land" and "ask staff" are for the planner to explain.
    rf"\b(?:{_PUBLIC}|ask)\b.*\b(?:priv|staff)|\bpriv.*\b(?:{_PUBLIC})\b": None,
    r"\b(?:privat\w*|prive\w*|privad\w|prywatn\w|restri[cn]\w+|restreint\w*)\b": "never",
    r"\b(?:staff|employees?|personeel|personnel|mitarbeiter\w*|besloten)\b|非公開|関係者": "never",
    r"\b(?:customers?|permit|limite\w*|beperkt|eingeschrankt|varied|semi|locked)\b": "limited",
    rf"\b(?:{_INDOORS})\b": "limited",
    rf"^(?:{_PUBLIC}|open|24/7|{_OUTDOORS})(?: (?:acces|toegan|zugang)\w*)?$": "public",
    r"^(?:permissive|designated|一般)$": "public",
}
_OUT_OF_SERVICE = (
    r"\b(?:out of (?:service|order|use)|hors service|buiten (?:dienst|gebruik|werking)|en panne"
    r"|ausser betrieb|fuera de servicio|fuori servizio|ur funktion|defe[ck]t\w*|broken|faulty"
    r"|ina[ck]ti\w+|removed|verwijderd|supprime\w*|absent\w*|missing|stolen|decommissioned"
    rf"|unavailable|indisponible)\b|故障|撤去|{_NOT} (?:{_WORKING})\b(?! 24)"
)


def yes_or_no(text: str) -> bool | None:
    text = re.sub(r"^([01])\.0$", r"\1", text.casefold())
    return True if text in YES else False if text in NO else None


@lru_cache(maxsize=4096)
def access(text: str) -> Access | None:
    """None for a word that is not known."""
    if not text or yes_or_no(text) is not None:
        return "never" if yes_or_no(text) is False else "public"
    return next((said for words, said in _ACCESS.items() if re.search(words, folded(text))), None)


def in_service(text: str) -> bool | None:
    if re.search(_OUT_OF_SERVICE, folded(text)):
        return False
    return True if re.fullmatch(_WORKING, folded(text)) else yes_or_no(text)


def indoors(text: str) -> bool | None:
    if re.fullmatch(_OUTDOORS, folded(text)):
        return False
    # OpenStreetMap's indoor maps say which part of a building it is.
    is_inside = re.fullmatch(f"{_INDOORS}|room|corridor|area|wall|level", folded(text))
    return True if is_inside else yes_or_no(text)
