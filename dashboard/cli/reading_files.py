"""The flags that answer a file's questions, and the account of how it was read."""

from typing import TYPE_CHECKING, Any

from dashboard.cli import options
from data.text.errors import InputError
from data.text.language import fmt, tr, tr_count

if TYPE_CHECKING:
    from data.readers.layers.alert_logs import LogReading
    from data.readers.layers.any_layer import Reading
    from data.readers.table import ReadOptions

_SKIPPED_LINES = 20


def read_options(
    kind: str,
    columns: list[str] | None,
    keep: list[str] | None = None,
    access: list[str] | None = None,
    **choices: Any,
) -> "ReadOptions":
    from data.readers.headers import ROLES
    from data.readers.table import ReadOptions
    from data.study.aed_access import ACCESS_WORDS

    corrections = {}
    for name, header in options.pairs(columns, "--column").items():
        layer, _, role = name.rpartition(".")
        if layer not in ("", *ROLES):
            raise InputError(
                tr(
                    "--column {name} names no layer. Use one of {roles}.",
                    name=name,
                    roles=", ".join(ROLES),
                )
            )
        if layer in ("", kind):
            corrections[role] = header
    kept: dict[str, tuple[str, ...]] = {}
    for item in keep or []:
        for header, value in options.pairs([item], "--keep").items():
            kept[header] = (*kept.get(header, ()), value)
    meanings: dict[str, Any] = options.pairs(access, "--access")
    for word, meaning in meanings.items():
        if meaning not in ACCESS_WORDS:
            raise InputError(
                tr(
                    "--access {word}={meaning} is no meaning. Use public, limited or never.",
                    word=word,
                    meaning=meaning,
                )
            )
    return ReadOptions(corrections, keep=kept, access=meanings, **choices)


def check_answers(
    keep: list[str] | None, access: list[str] | None, readings: "list[Reading]"
) -> None:
    """An answer that fits none of the files is a slip of the pen."""
    from data.readers.headers import spelled

    found = [header for reading in readings for header in reading.headers]
    for name in options.pairs(keep, "--keep"):
        if not spelled(name, found):
            raise InputError(
                tr(
                    "--keep names no column: {name!r}. The columns are: {found}.",
                    name=name,
                    found=", ".join(found),
                )
            )
    if access and not any(reading.kind == "aeds" for reading in readings):
        raise InputError(tr("--access applies to a file of AEDs. Give one, or leave it out."))


def _unused(reading: "Reading | LogReading") -> list[str]:
    return [header for header in reading.headers if header not in reading.columns.values()]


def remarks(reading: "Reading | LogReading") -> dict[str, Any]:
    skipped = [{"row": row, "reason": reason} for row, reason in reading.skipped.items()]
    return {"skipped": skipped, "warnings": reading.warnings, "unused_columns": _unused(reading)}


def report(reading: "Reading | LogReading", rows: int) -> list[str]:
    skipped = [
        "  " + tr("Skipped row {row}: it {reason}.", row=row, reason=reason)
        for row, reason in reading.skipped.items()
    ]
    more = len(skipped) - _SKIPPED_LINES
    return [
        tr_count(
            "{file}: {count:,} usable row, {skipped:,} skipped.",
            "{file}: {count:,} usable rows, {skipped:,} skipped.",
            rows,
            file=reading.label,
            skipped=len(skipped),
        ),
        "  "
        + tr(
            "Columns: {columns}",
            columns=", ".join(f"{role}={header}" for role, header in reading.columns.items())
            or tr("none"),
        ),
        "  " + tr("Not used: {unused}", unused=", ".join(_unused(reading)))
        if _unused(reading)
        else "",
        *(fmt("  {}", warning) for warning in reading.warnings),
        *skipped[:_SKIPPED_LINES],
        "  " + tr("And {more:,} more; --json lists them all.", more=more) if more > 0 else "",
    ]
