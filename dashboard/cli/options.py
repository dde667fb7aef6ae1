"""Options and output that several commands share."""

import json
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from data.text.errors import InputError
from data.text.language import fmt, shown, tr

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from dashboard.analyses.equity import EquityPrice
    from dashboard.analyses.plausible import Plausible
    from dashboard.present.wording import Column
    from data.resolve.setting import Setting
    from data.storage.study_file import StudyFile
    from data.study.scenario import Scenario

StudyName = Annotated[str, typer.Argument(metavar="STUDY", help="A study file, coquimbo or breda.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
Settings = Annotated[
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


def configured(
    scenario: "Scenario", profile: str | None, settings: list[str] | None, **flags: object
) -> "Scenario":
    """The profile, then --set, then the flags that were given."""
    from data.study.merged_parameters import in_current_names

    if profile is not None:
        scenario = scenario.with_profile(profile)
    given = {name: value for name, value in flags.items() if value is not None}
    changes, overruled = in_current_names(pairs(settings, "--set") | given, scenario.parameters)
    for clause in overruled:
        say(fmt("{}.", clause))
    return scenario.assuming(**changes)


def load_content(
    study: str,
    scenario: str | None,
    profile: str | None,
    settings: list[str] | None,
    aim: str | None = None,
    **flags: object,
) -> "StudyFile":
    content = opened(study)
    if scenario is not None:
        content = content.choosing(scenario)
    changed = configured(content.scenario, profile, settings, **flags)
    return content.with_scenario(changed.but(aim=aim or changed.aim))


def opened(study: str) -> "StudyFile":
    from data.storage.study_file import open_study

    content = open_study(study)
    for repair in content.repairs:
        say(repair)
    return content


def save_adopted(path: Path | None, content: "StudyFile", adopted: "Scenario") -> list[str]:
    """Returns the line to print."""
    from data.storage import study_file

    if not path:
        return []
    study_file.save(content.with_scenario(adopted), path)
    return [tr("Wrote {path}.", path=path)]


def plausible(found: "Plausible") -> dict[str, Any]:
    return {"low": found.low, "high": found.high, "drivers": found.drivers}


def equity(
    setting: "Setting", price: Callable[[], "EquityPrice"], data: dict[str, Any]
) -> list[str]:
    """If the worst-served are favoured: adds what that costs to `data`, and returns it in words."""
    from dashboard.present import wording

    if setting.parameters.equity_weight == 1:
        return []
    found = price()
    data["equity"] = vars(found)
    return [wording.equity_costs(found)]


def exactly_one(**flags: float | None) -> tuple[str, float]:
    given = {name: value for name, value in flags.items() if value is not None}
    if len(given) != 1:
        raise InputError(
            tr(
                "Give exactly one of {flags}.",
                flags=", ".join("--" + name.replace("_", "-") for name in flags),
            )
        )
    name, value = given.popitem()
    if not math.isfinite(value):
        raise InputError(tr("--{flag} must be an ordinary number.", flag=name.replace("_", "-")))
    return name, value


@contextmanager
def executor(workers: int | None) -> Iterator["Executor | None"]:
    """Workers start when they are first given work, which a run of one batch never does."""
    from dashboard.analyses.workers import process_pool

    if workers == 1:
        yield None
    else:
        with process_pool(workers) as pool:
            yield pool


def say(remark: str) -> None:
    """On standard error, which leaves standard output to the result."""
    print(tr("heartreach: {printable}", printable=_printable(remark)), file=sys.stderr)


def show_progress(share: float, step: str = "") -> None:
    if sys.stderr.isatty():
        line = fmt("\r{:4.0%} {:<74.74}", share, step) if share < 1 else f"\r{'':<79}\r"
        print(line, end="", file=sys.stderr)


def show_steps(share: float, step: str) -> None:
    """For work that waits on others, which a log should show too."""
    show_progress(share, step)
    if step and not sys.stderr.isatty():
        say(step)


def records(table: Any) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = table.astype(object).where(table.notna(), None).to_dict("records")
    return rows


def output(
    as_json: bool,
    data: dict[str, Any],
    lines: Sequence[str],
    table: Any = None,
    columns: Sequence["Column"] = (),
) -> None:
    """JSON, or else a table followed by the sentences that sum it up."""
    if as_json:
        print(json.dumps(data, indent=2, allow_nan=False, default=lambda value: value.item()))
        return
    if table is not None and len(table):
        from dashboard.present.wording import spelled

        text = spelled(table, columns)
        rows = [[_printable(cell) for cell in row] for row in (text["headers"], *text["rows"])]
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        for row in rows:
            cells = zip(row, widths, text["numeric"], strict=True)
            print(
                "  ".join(
                    cell.rjust(width) if numeric else cell.ljust(width)
                    for cell, width, numeric in cells
                ).rstrip()
            )
        print()
    for line in filter(None, lines):
        print(_printable(line))


def _printable(text: str) -> str:
    """A name must not be able to steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in shown(text))
