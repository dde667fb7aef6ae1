"""The `heartreach` command."""

import atexit
import gc
import inspect
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Annotated, Any

import typer

from dashboard.cli import alerting, dispatching, fitting, planning, simulating, studies
from dashboard.cli.printing import saying_remarks
from dashboard.interface.languages import known_language
from data.text.errors import OUT_OF_MEMORY, InputError
from data.text.language import ENGLISH, LANGUAGES, speaking, tr

Language = Annotated[
    str | None,
    typer.Option(help=f"{' or '.join(LANGUAGES)}. Default: en, and for pages the browser's."),
]
app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


@app.callback(invoke_without_command=True)
def start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    language: Language = None,
) -> None:
    """Plan a volunteer responder network. With no command, open the dashboard."""
    if version:
        from importlib import metadata

        print(metadata.version("heartreach"))
        raise typer.Exit
    context.obj = _known(language)
    if context.invoked_subcommand is None:
        with _talking_in(context.obj or ENGLISH):
            open_dashboard(language=context.obj)


def open_dashboard(
    study: Annotated[str | None, typer.Argument(help="A study file, coquimbo or breda.")] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Default: the first free one from 8501.")
    ] = None,
    host: Annotated[
        str, typer.Option(help="Any but loopback asks visitors for an access code.")
    ] = "127.0.0.1",
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Do not open a browser.")
    ] = False,
    require_code: Annotated[
        bool, typer.Option("--require-code", help="Ask for the code on loopback too.")
    ] = False,
    language: Language = None,
) -> None:
    """Open the dashboard."""
    from dashboard.server.launch import serve

    serve(study, host, port, browser=not no_browser, require_code=require_code, language=language)


def _known(language: str | None) -> str | None:
    with _talking_in(ENGLISH):
        return known_language(language)


@contextmanager
def _talking_in(language: str) -> Iterator[None]:
    """Bad input ends the command with one message, in that language."""
    with speaking(language), saying_remarks():
        try:
            yield
        except (InputError, MemoryError) as error:
            said = error.message if isinstance(error, InputError) else OUT_OF_MEMORY
            print(tr("heartreach: {error}", error=said), file=sys.stderr)
            sys.exit(2)


def _with_language(command: Callable[..., None]) -> Callable[..., None]:
    """Adds --language, which may also stand before the command's name."""
    own = inspect.signature(command).parameters

    @wraps(command)
    def run(context: typer.Context, language: str | None, **given: Any) -> None:
        language = _known(language) or context.obj
        # JSON is for programs. That of a report holds only the files' names.
        for_a_program = given.get("as_json") and command is not simulating.report
        with _talking_in(ENGLISH if for_a_program else language or ENGLISH):
            command(**given, **{"language": language} if "language" in own else {})

    named = inspect.Parameter.KEYWORD_ONLY
    added = {
        "context": inspect.Parameter("context", named, annotation=typer.Context),
        "language": inspect.Parameter("language", named, default=None, annotation=Language),
    }
    run.__signature__ = inspect.Signature([*(own | added).values()])  # type: ignore[attr-defined]
    return run


app.command("open")(_with_language(open_dashboard))
for command in (
    *(studies.new, studies.inspect, dispatching.dispatch, dispatching.assign, alerting.rings),
    *(simulating.simulate, planning.site, planning.backtest, planning.allocate, planning.invest),
    *(fitting.fit, simulating.overview, planning.advise, simulating.report, studies.parameters),
):
    app.command()(_with_language(command))


def main() -> None:
    # The arrays are small, so BLAS threads only fight with the worker processes.
    for programme in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(programme, "1")
    # Loading the libraries makes many objects and no garbage, so collecting often only costs time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # the system frees all at once what Python would take a second over
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # an old Windows console lacks many letters
    app(prog_name="heartreach")
