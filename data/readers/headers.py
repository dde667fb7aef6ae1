"""The roles that a column can play, and the headers that suggest each."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from data.study.written_hours import folded
from data.study.zone_groups import is_municipality
from data.text.errors import InputError
from data.text.message import Message

LEVEL = " > "  # between the rows of a header, from the top down
ROLE_WORDS = {
    "id": Message("Id"),
    "name": Message("Name"),
    "lat": Message("Latitude, or y"),
    "lon": Message("Longitude, or x"),
    "position": Message("Both coordinates, or WKT"),
    "postcode": Message("Postcode"),
    "street": Message("Street name"),
    "road_class": Message("Class of road"),
    "oneway": Message("One-way"),
    "hours": Message("Hours"),
    "days": Message("Days open"),
    "opens": Message("Opens at"),
    "closes": Message("Closes at"),
    "access": Message("Access"),
    "in_service": Message("In service"),
    "indoor": Message("Indoors"),
    "locked": Message("Locked"),
    "movable": Message("May be moved"),
    "count": Message("Number of people"),
    "date": Message("Date"),
    "time": Message("Time of day"),
    "day": Message("Day"),
    "month": Message("Month"),
    "year": Message("Year"),
    "on_scene": Message("On scene at"),
    "response": Message("Ambulance time"),
    "call_type": Message("Call type"),
    "setting": Message("At home or in public"),
    "kind": Message("Kind of station"),
    "population": Message("Residents"),
    "area_km2": Message("Area in km²"),
    "volunteers": Message("Volunteers"),
    "density_per_km2": Message("Volunteers per km²"),
    "incidents_per_year": Message("Incidents a year"),
    "risk": Message("Risk"),
    "incident": Message("Incident"),
    "person": Message("Person"),
    "status": Message("Status"),
    "distance": Message("Distance"),
    "person_lat": Message("Person's latitude"),
    "person_lon": Message("Person's longitude"),
    "called": Message("Time of the call"),
    "alerted": Message("Alerted at"),
    "accepted": Message("Accepted at"),
    "dropped": Message("Gave up at"),
    "took_aed": Message("Took an AED at"),
    "arrived": Message("Arrived at"),
    "overtaken": Message("Ambulance there at"),
}
PLACE = ("lat", "lon", "position")
ROLES = {
    "streets": ("position", "street", "road_class", "oneway"),
    "aeds": (
        *("id", "name", *PLACE, "hours", "days", "opens", "closes"),
        *("access", "in_service", "indoor", "locked", "movable"),
    ),
    "volunteers": ("id", *PLACE, "postcode", "count", "hours"),
    "incidents": (
        *("id", *PLACE, "postcode", "on_scene", "date", "time", "day", "month", "year"),
        *("response", "setting", "call_type"),
    ),
    "zones": (
        *("postcode", "id", "name", *PLACE, "population", "area_km2", "volunteers"),
        *("density_per_km2", "incidents_per_year", "response", "risk"),
    ),
    "stations": ("id", "name", *PLACE, "kind"),
    "candidates": ("id", "name", *PLACE),
    "footfall": (*PLACE, "time", "count"),
    "alerts": (
        *("incident", "person", "status", "distance", "called", "alerted", "accepted", "dropped"),
        *("took_aed", "arrived", "overtaken", "person_lat", "person_lon", "lat", "lon"),
    ),
}
_VOLUNTEERS = (
    "volunteers cfrs responders vrijwilligers aantalvrijwilligers burgerhulpverleners freiwillige "
    "ersthelfer benevoles volontaires voluntarios frivilliga volontarer ボランティア数 ボランティア"
)
# These are taken at their word, even if the names repeat.
PLAIN_NAMES = ("name", "naam", "nom", "nombre", "namn", "nome", "名称")
# Within a role, earlier words win.
_HEADERS = {
    "id": "id aedid volunteerid incidentid incidentnumber callnumber zoneid idohca identifier "
    "identifiant identificador kennung nummer number numero nr no 番号 code codigo kod ref zone h3 "
    "objectid fid osmid gid uuid",
    "name": "name naam nom nombre namn nome 名称 施設名 名前 施設名称 設置施設名 nomsite sitename "
    "bezeichnung standort location locatie lieu ubicacion plats 設置場所 title label operator",
    "lat": "lat latitude breedtegraad breedte breitengrad breite geographischebreite latitud "
    "latitudine breddgrad szerokoscgeograficzna 위도 緯度 北緯 y ycoord ycoordinate ycoordinaat "
    "ykoordinate ykoordinat coordy coordenaday rdy yrd pointy northing hochwert nordwert y座標",
    "lon": "lon lng long longitude lengtegraad lengte langengrad laengengrad lange laenge "
    "geographischelange longitud longitudine langdgrad dlugoscgeograficzna 경도 経度 東経 x xcoord "
    "xcoordinate xcoordinaat xkoordinate xkoordinat coordx coordenadax rdx xrd pointx easting "
    "rechtswert ostwert x座標",
    "position": "wkt geometry geom thegeom geometrie geometria geoshape geopoint geopoint2d "
    "coordinates coordinate coords coordinaten koordinaten koordinater coordonnees coordenadas "
    "latlon latlng latlong latitudelongitude lonlat lnglat longlat gps 座標 緯度経度 position "
    "positie posicion point shape location locatie",
    "postcode": "pc4 postcode4 postcode postcodes postalcode zip zipcode plz postleitzahl "
    "codepostal cp codigopostal postnummer postnr 郵便番号 pc6 pc addrpostcode zcta",
    "hours": "openinghours hours openingtimes openingstijden openingsuren offnungszeiten "
    "oeffnungszeiten horaires horairesdouverture horario horarios oppettider 利用可能時間 "
    "使用可能時間 営業時間 availability available beschikbaarheid beschikbaar verfugbarkeit "
    "verfugbar disponibilite disponibilidad tillganglighet 247 24h 24uur open247 24hours",
    "days": "days weekdays dagen tage wochentage jours dias dagar 曜日",
    "opens": "opens open opening start from van von ouverture debut apertura inicio 開始 vanaf "
    "desde",
    "closes": "closes close closing end until to tot bis fermeture fin cierre 終了 sluit hasta",
    "access": "access toegang zugang acces acceso atkomst toegankelijkheid zuganglichkeit "
    "accessibility accessibilite public openbaar offentlich private restricted",
    "in_service": "inservice status state etat estado zustand active actief aktiv actif "
    "operational disponible 状態 outofservice",
    "indoor": "indoor indoors inside binnen innen interieur interior inomhus 屋内",
    "locked": "locked afgesloten verschlossen verrouille 施錠",
    "movable": "movable moveable relocatable verplaatsbaar versetzbar deplacable trasladable",
    "day": "day dayofmonth dag tag jour dia 日",
    "month": "month maand monat mois mes manad 月",
    "year": "year jaar jahr annee ano ar 年",
    "on_scene": "onscene scene arrival arrived arrive terplaatse aankomst ankunft eintreffen "
    "arrivee llegada ankomst framme 到着 現着",
    "call_type": "calltype incidenttype problem nature complaint chiefcomplaint stichwort "
    "einsatzart classificatie motif 種別 type category classification soort kategorie categorie "
    "tipo typ",
    "count": "count people footfall pedestrians aantal anzahl effectif cantidad antal 人数 "
    f"{_VOLUNTEERS}",
    "date": "datetime timestamp receivedtime calltime date datum datumtijd zeitpunkt dateheure "
    "fecha fechahora tidpunkt 日時 発生日時 覚知日時 日付 発生日",
    "time": "time hour timeofday tijd tijdstip uur uhrzeit zeit stunde heure hora tid klockslag "
    "timme 時刻 時間",
    "response": "responsetime response minimumresponsetime ambulance ambulancetime ambulancemean "
    "responstijd aanrijtijd aanrijdtijd hilfsfrist eintreffzeit reaktionszeit delai "
    "delaidintervention tempsdereponse tiempoderespuesta tiemporespuesta responstid insatstid "
    "現場到着時間 到着時間 応答時間 attendancetime",
    "population": "population pop residents inhabitants inwoners aantalinwoners bevolking "
    "einwohner bevolkerung habitants poblacion habitantes befolkning invanare folkmangd 人口",
    "area_km2": "areakm2 oppervlaktekm2 flachekm2 superficiekm2 ytakm2 面積km2 km2 qkm sqkm "
    "areasqkm",
    "volunteers": _VOLUNTEERS,
    "density_per_km2": "densityperkm2 volunteerdensity volunteersperkm2",
    "incidents_per_year": "incidentsperyear incidents incidenten incidentenperjaar einsatze "
    "einsatzeprojahr interventions incidentes larm 件数 出動件数",
    "setting": "setting locationtype placetype locatietype arrestlocation einsatzort athome home "
    "thuis inpublic public openbaar residential location locatie place lieu lugar 発生場所",
    "kind": "kind stationtype type service soort dienst art typ tipo category emergency amenity",
    "street": "fullname sttnaam streetname stname roadname straatnaam strassenname name naam nom "
    "street straat strasse",
    "road_class": "mtfcc bstcode baansubsrt highway fclass roadclass roadtype wegtype class type",
    "oneway": "oneway rijrichtng rijrichting eenrichting einbahn sensunique",
    "risk": "risk riskscore risico risiko risque riesgo リスク",
}


# GoodSAM's two ways to head a time, and the plain ones in English, Dutch and German.
_TIME_FORMS = (
    "{}timeformatteddate activity{}time {}time {}at time{} timeof{} tijdstip{} tijd{} datumtijd{} "
    "{}tijd {}stijd {}tijdstip {}om {}op zeitpunkt{} {}zeit {}szeit {}"
)


def _times(events: str) -> str:
    return " ".join(form.format(event) for event in events.split() for form in _TIME_FORMS.split())


_HEADERS |= {
    "incident": "alertid integeralertid masterincidentnumber incidentid incident incidentnumber "
    "incidentnummer alertreference melding einsatznummer",
    "person": "responderid volunteerid personid userid person responder volunteer vrijwilliger "
    "hulpverlener burgerhulpverlener hulpverlenerid ersthelfer",
    "status": "respondercallstatus status reply antwoord reactie",
    "distance": "meterdistancefromtheincident distance distancekm distancemetres distancemeters "
    "afstand afstandkm entfernung distancia avstand",
    "person_lat": "responderslat responderslatitude responderlat responderlatitude personlat",
    "person_lon": "responderslng responderslongitude responderlng responderlon personlon",
    "called": "timephonepickup " + _times("call called melding gemeld 112melding notruf"),
    "alerted": _times("notification assigned alerted alert alarmering gealarmeerd alarmierung"),
    "accepted": _times("acceptance accepted geaccepteerd acceptatie annahme angenommen"),
    "dropped": _times("dropped afgehaakt afhaken abbruch"),
    "took_aed": _times("defibobtained tookaed aedopgehaald aedgehaald"),
    "arrived": _times("onscene arrived arrival withpatient terplaatse aankomst ankunft"),
    "overtaken": "timefirstunitarrived "
    + _times("ambulancearrived ambulanceterplaatse aankomstambulance stooddown cancellation"),
}
_HEADERS["lat"] += " incidentlat alertlatitude"
_HEADERS["lon"] += " incidentlon incidentlng alertlongitude"
_QUALIFIERS = re.compile(
    r"wgs|84|1984|4326|epsg|gps|geo|dd|deg|degrees|decimal|c|m|s|sec|seconds|seconden|sekunden"
    r"|min|mins|minutes|minuten|minutos|minuter|分|秒|in|aed|of|the|de|du|des|wgs84|epsg4326"
)

# Words that make a header mean something else than the role's word in it.
_BESIDE_THE_POINT = (
    "address adres adresse direccion street straat strasse rue city town plaats woonplaats commune "
    "county country phone telephone telefoon telefon tel fax mobile mail email url website owner "
    "contact wheelchair modified updated edited birth serial model manufacturer battery pads "
    "source 住所 電話 dob"
)
_AFTERWARDS = "hospital transport clear cleared close closed end leave left depart available"
_OTHERS = "volunteer responder cfr police"
# In a dispatch export, these mark where a crew came from or went to, and not the incident.
_NOT_THE_SCENE = (
    "station base depot standplaats kazerne wache caserne unit vehicle voertuig fahrzeug ambulance "
    "hospital ziekenhuis krankenhaus hopital responder"
)
_NOT_OPEN = "not unavailable closed gesloten geschlossen ruhetag ferme cerrado 休 check training"
_NOT_WITH = {
    "id": "unit vehicle station district type post postal zip state",
    "name": "unit district region state county first last",
    "date": _AFTERWARDS,
    "time": f"{_AFTERWARDS} response",
    "on_scene": f"{_AFTERWARDS} {_OTHERS} dispatch dispatched entry assigned enroute route "
    "response",
    "call_type": "unit vehicle location property geometry",
    "response": f"{_OTHERS} dispatch target category priority level code responding",
    "in_service": "out not non sign signage",
    "access": "sector school ownership titularidad",
    **dict.fromkeys(("hours", "days", "opens", "closes"), _NOT_OPEN),
}
FIGURES = ("population", "area_km2", "volunteers", "density_per_km2", "incidents_per_year", "risk")
# pop_65plus is not the population, but "total population 2024" is.
_BESIDE_A_FIGURE = re.compile(
    r"total[e]?|totaal|insgesamt|gesamt|all|number|count|aantal|anzahl|nombre|antal|estimate[d]?"
    r"|usual|resident|registered|active|(?:19|20)\d\d"
)
# Nor do these narrow a figure: a unit of one, both sexes, and what its parts are split by.
_THE_WHOLE = re.compile(
    r"(?i)\bx ?1\b(?![ .,]?0)|mannen en vrouwen|men and women|both sexes"
    r"|\b(?:naar|by|nach)\b[^/>]*(?=[/>].*\btota)"
)
_ANOTHER_FIGURE = re.compile(
    r"(?i)[(\[（].*(?:%|\bper\b|/|thousand|male|men\b|(?<![\dm])(?!(?:19|20)\d\d\b)\d)"
)


def words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header))
    return re.findall(r"[^\W_]+", folded(spaced))


class _Spellings(NamedTuple):
    """A header's words run together, from the strictest reading to the loosest."""

    as_written: str
    without_qualifiers: str
    without_unit: str
    lowest_row: str


@lru_cache(maxsize=4096)
def _spellings(header: str) -> _Spellings:
    plain = [word for word in words(header) if not _QUALIFIERS.fullmatch(word)]
    bare = re.sub(r"[(\[（].*", "", header)
    lowest = bare.rpartition(LEVEL)[2]
    return _Spellings(*map("".join, (words(header), plain, words(bare), words(lowest))))


_RANKS = {role: {w: n for n, w in enumerate(text.split())} for role, text in _HEADERS.items()}
# Everyday words such as "open" or "type" do not make a row the header.
_EVERYDAY = (
    *("opens", "closes", "in_service", "indoor", "locked", "call_type", "day", "on_scene"),
    *("street", "road_class", "oneway", "setting", "kind"),
)
_KNOWN = {word for role, ranks in _RANKS.items() if role not in _EVERYDAY for word in ranks}
_KNOWN |= {"directmin", "viaaedmin"}


def recognised(cells: Iterable[str]) -> int:
    return len({s for cell in cells if len(cell) < 80 for s in _spellings(cell)[:2]} & _KNOWN)


def candidates(role: str, headers: Sequence[str]) -> list[str]:
    """The headers that may play this role, the likeliest first."""
    ranked = [
        (_RANKS[role][spelling], looseness, position)
        for position, header in enumerate(headers)
        for looseness, spelling in enumerate(_spellings(header))
        if spelling in _RANKS[role]
        and not (looseness >= 2 and role in FIGURES and _is_another_figure(header))
    ]
    return list(dict.fromkeys(headers[position] for *_, position in sorted(ranked)))


def _is_another_figure(header: str) -> bool:
    """As "Residents (%)" is, or "Men > Residents"."""
    whole = _THE_WHOLE.sub("", folded(header))
    return bool(_ANOTHER_FIGURE.search(whole)) or LEVEL in header


def mentions(role: str, header: str) -> int | None:
    """The rank of the role's best word within a longer header, or None."""
    parts = _parts(header)
    if not could_be(role, header):
        return None
    runs = {"".join(parts[a:b]) for a in range(len(parts)) for b in range(a + 1, a + 4)}
    whole = "".join(parts)
    # Compounds and Japanese have no spaces to go by.
    ranks = [
        rank
        for word, rank in _RANKS[role].items()
        if word in runs or (len(word) > (6 if word.isascii() else 1) and word in whole)
    ]
    return min(ranks, default=None)


def names_only(role: str, header: str) -> bool:
    """Whether a header that mentions a figure means the whole of it."""
    rest = [
        part
        for part in _parts(_THE_WHOLE.sub("", header))
        if not (_BESIDE_A_FIGURE.fullmatch(part) or _QUALIFIERS.fullmatch(part))
    ]
    # As in "Population / Residents".
    is_said_twice = bool(rest) and all(part in _RANKS[role] for part in rest)
    return "%" not in header and ("".join(rest) in _RANKS[role] or is_said_twice)


def could_be(role: str, header: str) -> bool:
    """False where the header says that the column is about something else."""
    against = "" if role in ("postcode", *PLACE) else _BESIDE_THE_POINT
    return not any(
        word in (_parts(header) if word.isascii() else header)
        for word in f"{against} {_NOT_WITH.get(role, '')}".split()
    )


def is_of_a_crew(header: str) -> bool:
    """Whether it speaks of a station, a vehicle or a hospital."""
    return not set(_NOT_THE_SCENE.split()).isdisjoint(_parts(header))


@lru_cache(maxsize=4096)
def _parts(header: str) -> tuple[str, ...]:
    """The words of a header or of the end of a URI, with PLZ99 as two."""
    name = re.split("[#/]", header)[-1] if "://" in header else header
    return tuple(part for word in words(name) for part in re.findall(r"km2|\d+|\D+", word))


def spelled(name: str, headers: Sequence[str]) -> str | None:
    """The header that a user means, whatever the case and punctuation."""
    wanted = _spellings(name).as_written
    alike = [header for header in headers if _spellings(header).as_written == wanted]
    alike += [header for header in headers if _spellings(header).lowest_row == wanted]
    return name if name in headers else next(iter(alike), None)


def unused(kind: str, headers: Iterable[str], found: Mapping[str, str]) -> list[str]:
    """Those that were `found` for no role. A zone's municipality needs none to be of use."""
    left = [header for header in headers if header not in found.values()]
    return [header for header in left if not (kind == "zones" and is_municipality(header))]


def corrected(kind: str, headers: Sequence[str], corrections: Mapping[str, str]) -> dict[str, str]:
    """The user's own choices of column, checked."""
    chosen = {}
    for role, header in corrections.items():
        if role not in ROLES[kind]:
            raise InputError(
                Message(
                    "{role!r} is no column role for {kind}. Use {roles}.",
                    role=role,
                    kind=kind,
                    roles=", ".join(ROLES[kind]),
                )
            )
        match = spelled(header, headers)
        if header and match is None:
            raise InputError(
                Message(
                    "There is no column {header!r}. The file has: {headers}.",
                    header=header,
                    headers=", ".join(headers),
                )
            )
        chosen[role] = match if header and match else ""
    return chosen
