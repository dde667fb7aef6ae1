"""Opening hours as people write them, turned into OpenStreetMap's spelling.

One unknown word makes a text unreadable, as it may be "except" or "in summer".
"""

import re
import unicodedata
from dataclasses import dataclass, field

DAYTIME = "08:00-18:00"
_CODES = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")
_DAY_NAMES = (
    "mo mon monday ma maandag montag lu lun lundi lunes lunedi man mandag 月 월",
    "tu tue tues tuesday di dinsdag dienstag mar mardi martes martedi tis tisdag 火 화",
    "we wed wednesday wo woensdag mi mittwoch mer mercredi mie miercoles mercoledi ons onsdag "
    "水 수",
    "th thu thur thurs thursday do donderdag donnerstag je jeu jeudi jue jueves gio giovedi tor "
    "torsdag 木 목",
    "fr fri friday vr vrijdag freitag ve ven vendredi vie viernes venerdi fre fredag 金 금",
    "sa sat saturday za zaterdag samstag sam samedi sab sabado sabato lor lordag 土 토",
    "su sun sunday zo zondag so sonntag dim dimanche dom domingo domenica son sondag 日 일",
)
_DAYS = {name: day for day, names in enumerate(_DAY_NAMES) for name in names.split()}
# Spanish initials. English and Dutch use some of these letters for other days.
_DAYS |= {letter: day for day, letter in enumerate("lmxjvsd")}
_SURELY_SPANISH = re.compile(r"\b[lxj]\b|\b[mvsd] [ay] [mvsd]\b|\bs ?- ?d\b|\bde \d+\S* a \d")
_FILLERS = (
    r"open\w*|geopend|geoffnet|ouvert\w*|abierto|access\w*|acces|availab\w+|hours?|uur|uhr|h|from"
    r"|(?:de|a) la semana"
    r"|von|van|de|du|das|on|op|a day|a week|per dag|and|und|en|et|y|och|曜日?|요일|まで"
    r"|a year|per (?:week|jaar)|los|las?|el|les?|desde|horas|hs|heures|(?:al|del) (?:dia|ano)|kl"
)
_END = r"(?![a-z])"
_TOKEN = re.compile(
    r"(?P<always>24 ?(?:h ?)?(?:[/x×-]|sur) ?(?:7|24 ?h?)(?![\d:.])|h ?24|終日|常時"
    r"|24 ?(?:時間|시간)|(?<!-)(?<!- )(?<! a )(?<!tot )(?:24[ -]?(?:h|hours?|hrs?|heures|horas|ore"
    rf"|uur|std|stunden)|always|altijd|immer|toujours|siempre|all day|rund um die uhr"
    rf"|permanente?|todo el dia|dag en nacht|durchgehend|dygnet runt){_END})"
    rf"|(?P<daily>7 ?(?:j|d|days|dagen|tage|jours|dias){_END}(?: ?/ ?7 ?j?)?|7/7|毎日|年中無休|매일"
    rf"|(?:daily|every ?day|dagelijks|elke dag|taglich|tous les jours|todos los dias|diario"
    rf"|alla dagar|x? ?365(?: ?(?:days|dagen|tage|jours|dias))?){_END})"
    rf"|(?P<weekdays>平日|평일|(?:weekdays?|werkdagen|werktags|vardagar|en semaine"
    rf"|(?:dias )?laborables){_END})"
    rf"|(?P<weekend>週末|주말|(?:week-?ends?|wochenende|fin(?:es)? de semana){_END})"
    rf"|(?P<holidays>祝日?|(?:ph|(?:public |bank )?holidays?|feiertag[se]?|feestdagen|festivos"
    rf"|(?:jours )?feries){_END})"
    rf"|(?P<closed>休み|休館|(?:closed|off|gesloten|geschlossen|ferme|cerrado|stangt){_END})"
    r"|(?P<time>(?P<hour>\d\d?)(?:[:.hu時]?(?P<minute>[0-5]\d)分?(?::00)?|時)?(?!\d)"
    rf"(?: ?(?P<half>[ap])\.?m\.?{_END})?)"
    rf"|(?P<filler>(?:{_FILLERS}){_END}|[\s,;:.&+/|(){{}}\[\]、・'])"
    rf"|(?P<to>[-~〜_]|から|(?:to|till|until|through|thru|bis|tot|t/m|a|au|al|hasta){_END})"
    rf"|(?P<day>(?:{'|'.join(sorted(_DAYS, key=len, reverse=True))})(?:(?<![a-z])|s?{_END}))"
)
_DAY_SETS = {"daily": range(7), "weekdays": range(5), "weekend": (5, 6), "holidays": ()}
# As in "Public road - Access: 24/7".
_LABEL = re.compile(r"(?i)^[^\d:]*(?:acces|availab|hours|zeiten|tijden|horaires)\w*\s*:")
Span = tuple[int, int]  # minutes since midnight


@dataclass
class _Rule:
    """`spans` is None until a time or "closed" is met."""

    days: list[int] | None = None
    spans: list[Span] | None = None


@dataclass
class WrittenHours:
    rules: list[_Rule] = field(default_factory=list)
    guessed_afternoon: bool = False

    @property
    def has_days(self) -> bool:
        return any(rule.days is not None for rule in self.rules)

    @property
    def has_times(self) -> bool:
        return any(rule.spans for rule in self.rules)

    @property
    def as_osm(self) -> str:
        week: list[list[Span]] = [[] for _ in _CODES]
        for rule in self.rules:
            spans = [(8 * 60, 18 * 60)] if rule.spans is None else rule.spans
            for day in range(7) if rule.days is None else rule.days:
                # A later rule adds the afternoon to the morning, or else corrects the day.
                adds = spans and not any(a < d and c < b for a, b in spans for c, d in week[day])
                week[day] = [*week[day], *spans] if adds else spans
        return (
            ", ".join(
                f"{code} {start // 60:02}:{start % 60:02}-{end // 60:02}:{end % 60:02}"
                for code, spans in zip(_CODES, week, strict=True)
                for start, end in spans
            )
            or "off"
        )


def folded(text: str) -> str:
    """In lower case, with no Latin accents, and with plain digits and dashes."""
    # Japanese voicing marks lie outside this range, and stay.
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    return re.sub("[‐-―−]", "-", unicodedata.normalize("NFC", bare))


def without_remarks(text: str) -> str:
    return re.sub(r'\s*"[^"]*"?', "", _LABEL.sub("", text)).strip()


def read(text: str) -> WrittenHours | None:
    """None unless every word is understood."""
    text = folded(without_remarks(text)).replace("noon", "12pm").replace("midnight", "12am")
    found = list(_TOKEN.finditer(text))
    if len(text) > 500 or sum(len(token[0]) for token in found) < len(text):
        return None
    tokens = [token for token in found if token.lastgroup != "filler"]
    has_initials = any(re.fullmatch("[lmxjvsd]s?", token[0]) for token in tokens)
    if has_initials and not _SURELY_SPANISH.search(text):
        return None
    tokens, closed_days = _without_closed_days(tokens)
    hours = WrittenHours()
    rule = _Rule()
    days_first = not tokens or tokens[0].lastgroup in ("day", *_DAY_SETS)
    days_first |= not tokens or tokens[-1].lastgroup not in ("day", *_DAY_SETS)
    while tokens:
        token = tokens.pop(0)
        kind = token.lastgroup or ""
        is_range = [after.lastgroup for after in tokens[:2]] == ["to", kind]
        last = (tokens.pop(0), tokens.pop(0))[1] if is_range else token
        is_day = kind == "day" or kind in _DAY_SETS
        if is_day == days_first and (rule.spans if days_first else rule.days) is not None:
            hours.rules.append(rule)
            rule = _Rule()
        if is_day:
            rule.days = [*(rule.days or []), *_days(token, last)]
        elif kind in ("always", "closed") and rule.spans is None:
            rule.spans = [(0, 24 * 60)] if kind == "always" else []
        elif kind == "time" and is_range and (span := _span(token, last, rule.spans, hours)):
            rule.spans = [*(rule.spans or []), span]
        # A dash may part days from times. In "ma-to", the "to" is a day that is not known.
        elif kind != "to" or token[0].isalpha() or rule.days is None or rule.spans is not None:
            return None
    hours.rules.append(rule)
    # "Sunday closed" alone says nothing of the other days.
    says_all = any(r.spans != [] for r in hours.rules) or len(set(rule.days or range(7))) == 7
    if closed_days:
        hours.rules.append(_Rule(closed_days, []))
    return hours if rule != _Rule() and says_all else None


def tells_days(text: str) -> bool:
    written = read(text)
    return bool(written and written.has_days and not written.has_times)


def _without_closed_days(tokens: list[re.Match[str]]) -> tuple[list[re.Match[str]], list[int]]:
    """Takes out "closed Sunday", whose days come last even where all others come first."""
    # One letter for each token: c for closed, d for days, - for "to" and t for times.
    letters = {"closed": "c", "to": "-", "time": "t", "always": "t"}
    outline = "".join(letters.get(token.lastgroup or "", "d") for token in tokens)
    found = re.search(r"(?<!d)c(?:d(?:-d)?)+", outline)
    if not found or "t" not in outline:
        return tokens, []
    start, end = found.span()
    # Days that go on to further times are not closed. A stop or a comma must part the two.
    while outline[end : end + 1] in ("t", "d", "-") and end > start:
        if re.search("[;.,]", tokens[end].string[tokens[end - 1].end() : tokens[end].start()]):
            break
        end -= 1
    days = [
        day
        for run in re.finditer("d(?:-d)?", outline[start:end])
        for day in _days(tokens[start + run.start()], tokens[start + run.end() - 1])
    ]
    return ([*tokens[:start], *tokens[end:]], days) if end > start + 1 else (tokens, [])


def _days(first: re.Match[str], last: re.Match[str]) -> list[int]:
    if first.lastgroup != "day":
        return list(_DAY_SETS[first.lastgroup or ""])
    start, end = (_DAYS.get(day[0], _DAYS.get(day[0][:-1], 0)) for day in (first, last))
    return [(start + step) % 7 for step in range((end - start) % 7 + 1)]


def _span(
    first: re.Match[str], last: re.Match[str], earlier: list[Span] | None, hours: WrittenHours
) -> Span | None:
    start, end = (_minutes(time) for time in (first, last))
    if max(start, end) > 24 * 60 or start == 24 * 60:
        return None
    noon = 12 * 60
    as_written = (start, end)
    if not (first["half"] or first["hour"].startswith("0")) and start < noon:
        after_lunch = bool(earlier and start < earlier[-1][1] <= start + noon)
        if last["half"] == "p":
            start += noon if start + noon < end else 0
        elif end < noon and (after_lunch or start < 5 * 60):
            start += noon
    if not last["half"] and 60 <= end < noon and end <= start < end + noon:
        # 06:00-02:00 is a station's night, but 09:00-05:00 is an office's day.
        office = 7 * 60 <= start < 10 * 60 and 4 * 60 <= end < 7 * 60
        station = start < 7 * 60 and end <= 2 * 60
        twelve_hour = not last["hour"].startswith("0") and as_written[0] < 13 * 60
        end += noon if office or (twelve_hour and not station) else 0
    hours.guessed_afternoon |= (start, end) != as_written
    return start, end if end > start else end + 24 * 60


def _minutes(time: re.Match[str]) -> int:
    hour = int(time["hour"])
    if time["half"]:
        hour = hour % 12 + (12 if time["half"] == "p" else 0)
    return hour * 60 + int(time["minute"] or 0)
