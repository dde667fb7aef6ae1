"""The `heartreach` command."""

import gc
import os
import sys
from typing import Annotated

import typer

from dashboard.cli import alerting, dispatching, fitting, investing, planning, simulating, studies
from data.errors import InputError

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


@app.callback(invoke_without_command=True)
def start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Plan a volunteer responder network. With no command, open the dashboard."""
    if version:
        from importlib import metadata

        print(metadata.version("heartreach"))
        raise typer.Exit
    if context.invoked_subcommand is None:
        open_dashboard()


@app.command("open")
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
) -> None:
    """Open the dashboard."""
    from dashboard.server.launch import serve

    serve(study, host, port, browser=not no_browser, require_code=require_code)


for command in (
    *(studies.new, studies.inspect, dispatching.dispatch, dispatching.assign, alerting.rings),
    *(simulating.simulate, planning.site, planning.allocate, investing.invest, fitting.fit),
    *(simulating.report, studies.parameters),
):
    app.command()(command)


def main() -> None:
    # The arrays are small, so BLAS threads only fight with the worker processes.
    for setting in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(setting, "1")
    # Loading the libraries makes many objects and no garbage, so collecting often only costs time.
    gc.set_threshold(50_000)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # an old Windows console lacks many letters
    try:
        app(prog_name="heartreach")
    except InputError as error:
        print(f"heartreach: {error}", file=sys.stderr)
        sys.exit(2)
