"""A backtest in words and a table, for its tab and its command."""

from dashboard.analyses.backtest import LEAST_ARRESTS, OURS, Backtest
from dashboard.present import wording
from dashboard.present.tables import Answer, Column, ShownTable
from data.text.language import fmt, tr
from data.text.message import Message, capitalised

_VERDICTS = {
    "wins": Message(
        "Heartreach's sites win: on {arrests:,} held-back arrests, their lead in lives "
        "over the best rival, {rival}, is {lead} ({span})."
    ),
    "loses": Message(
        "Heartreach's sites lose: on {arrests:,} held-back arrests, their lead in "
        "lives over the best rival, {rival}, is {lead} ({span})."
    ),
    "too_close": Message(
        "Heartreach's sites do not win beyond chance: on {arrests:,} held-back arrests, "
        "their lead in lives over the best rival, {rival}, is {lead} ({span})."
    ),
}


def verdict(found: Backtest) -> str:
    """The answer, in one sentence."""
    if found.verdict == "too_short":
        return tr(
            "The history is too short to tell: it has {learnt:,} arrests to choose on and "
            "{tested:,} to try on, and each part needs {least}.",
            learnt=found.arrests_learnt,
            tested=found.arrests_tested,
            least=LEAST_ARRESTS,
        )
    if found.lead is None:
        return tr("No rival's sites save anyone in this scenario, so there is nothing to beat.")
    share = found.lead.share
    values = {
        "arrests": found.arrests_tested,
        "rival": _name(found.lead.rival.name, found.lead.rival.radius_m),
        "lead": _signed_percent(share.mean),
        "span": wording.between(_signed_percent(share.low), _signed_percent(share.high)),
    }
    return tr(_VERDICTS[found.verdict], **values)


def methods(found: Backtest) -> ShownTable:
    rows = found.methods
    rows["title"] = [
        capitalised(_name(name, radius_m))
        for name, radius_m in rows[["name", "radius_m"]].to_numpy()
    ]
    rows["span"] = [
        wording.between(wording.lives(low), wording.lives(high))
        for low, high in rows[["low", "high"]].to_numpy()
    ]
    columns: list[Column] = [
        (tr("{aeds} by", aeds=wording.rows_in_words("aeds", found.count)), "title", None),
        (tr("Lives a year"), "extra_survivors", wording.lives),
        (tr("By chance"), "span", str),
        (tr("Within 100 m"), "within_100_m", "{:.1%}"),
        (tr("400 m"), "within_400_m", "{:.1%}"),
    ]
    return ShownTable(rows, columns)


def how(found: Backtest) -> str:
    date = found.split.date.isoformat()
    if found.split.is_backwards:
        split = tr(
            "Sites were chosen on the arrests from {date} on, and tried on those before.", date=date
        )
    else:
        split = tr(
            "Sites were chosen on the arrests before {date}, and tried on the later ones.",
            date=date,
        )
    return wording.joined(
        split,
        tr(
            "Only the arrests' places and dates come from the history; the lives are the model's. "
            "Covering got the radius that turned out best."
        ),
    )


def ambulance(found: Backtest) -> str:
    check = found.ambulance
    if check.saved_min is None or not found.programme.crews.own:
        return ""
    said = tr(
        "The stations foretell a response time to within {error:.2f} minutes on average, and one "
        "mean for all to within {plain:.2f}.",
        error=check.error_min,
        plain=check.error_of_one_mean_min,
    )
    is_chance = check.saved_min.low <= 0 <= check.saved_min.high
    return wording.joined(said, tr("That difference may be chance.") * is_chance)


def answer(found: Backtest) -> Answer:
    if not found.trials:
        return Answer([verdict(found)])
    lines = [verdict(found), how(found), ambulance(found), wording.sentence(found.caveats)]
    return Answer([*lines, wording.NOT_FOR_DISPATCH], [methods(found)])


def _signed_percent(share: float) -> str:
    """A small one keeps a decimal, so that its side of zero shows."""
    return fmt("{}%", wording.signed(100 * share, int(abs(share) < 0.01)))


def _name(method: str, radius_m: float | None) -> str:
    if method == "covering":
        return tr("greedy covering within {radius_m:,.0f} m", radius_m=radius_m)
    return {
        OURS: "Heartreach",
        "busiest": tr("the busiest addresses"),
        "population": tr("spreading by population"),
    }[method]
