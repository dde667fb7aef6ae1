"""The flags that several commands share, and their values as the Python interface takes them."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from data.text.errors import InputError
from data.text.language import tr

StudyName = Annotated[str, typer.Argument(metavar="STUDY", help="A study file, coquimbo or breda.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
SetFlags = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change a parameter; `heartreach parameters` lists them.",
    ),
]
Profile = Annotated[
    str | None,
    typer.Option(
        help="Start from europe, netherlands, tasks-paper, rings-paper or combined. --set wins."
    ),
]
Aim = Annotated[
    Literal["minutes", "survivors"] | None,
    typer.Option(help="What the plan should save most of. Default: the scenario's."),
]
Save = Annotated[
    Path | None,
    typer.Option(metavar="OUT.gpkg", help="Write a copy of the study, with the result adopted."),
]
ScenarioName = Annotated[
    str | None, typer.Option("--scenario", help="Default: the one that was open when saving.")
]
Strategy = Annotated[
    str | None,
    typer.Option(
        help="best, exact, greedy, hartslagnu, sms-lifesavers, five-and-three, deterministic, "
        "nearest-first, aed-first or everyone-runs."
    ),
]
Area = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Only this municipality or zone, or COLUMN=VALUE."),
]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")]
Workers = Annotated[
    int | None,
    typer.Option(min=1, max=61, help="Processes to use. Default: all cores, for long runs."),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="ROLE=HEADER",
        help="Correct a guessed column, as in lat=Breite or aeds.name=Ort.",
    ),
]
Keep = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=VALUE", help="Read only these rows. Repeat it for more values."),
]
Repeats = Annotated[
    Literal["merge", "keep"] | None,
    typer.Option(help="Merge incidents that repeat a date and a place, or keep them apart."),
]
AccessWords = Annotated[
    list[str] | None,
    typer.Option(
        metavar="WORD=MEANING", help="An access or status word: public, limited or never."
    ),
]
Crs = Annotated[str | None, typer.Option(help="The EPSG code of coordinates that are not degrees.")]
Encoding = Annotated[str | None, typer.Option(help="The text encoding, such as cp1252.")]
Sheet = Annotated[str | None, typer.Option(help="The sheet, layer or file in an archive to read.")]
Decimal = Annotated[
    Literal["point", "comma"] | None,
    typer.Option(help="The decimal mark, where 1.234 is ambiguous."),
]
DateOrder = Annotated[
    Literal["day-first", "month-first"] | None, typer.Option(help="Where 01/02/2024 is ambiguous.")
]
Axes = Annotated[
    Literal["as-named", "swapped"] | None,
    typer.Option(help="Whether latitude and longitude are swapped."),
]
LetterO = Annotated[Literal["east", "west"] | None, typer.Option(help="What O means in 4°46'O.")]


def pairs(items: list[str] | None, flag: str) -> dict[str, str]:
    for item in items or []:
        if "=" not in item:
            raise InputError(
                tr(
                    "{flag} takes NAME=VALUE, and {item!r} has no equals sign.",
                    flag=flag,
                    item=item,
                )
            )
    return {
        name.strip(): value.strip()
        for name, _, value in (item.partition("=") for item in items or [])
    }


def scenario_flags(
    scenario: str | None, profile: str | None, set_flags: list[str] | None
) -> dict[str, Any]:
    return {"scenario": scenario, "profile": profile, "set": pairs(set_flags, "--set")}


def file_flags(
    column: list[str] | None, keep: list[str] | None, access: list[str] | None
) -> dict[str, Any]:
    kept: dict[str, list[str]] = {}
    for item in keep or []:
        for header, value in pairs([item], "--keep").items():
            kept.setdefault(header, []).append(value)
    return {"column": pairs(column, "--column"), "keep": kept, "access": pairs(access, "--access")}
