"""The command line. Each command imports what it needs when it runs, so that --help is quick."""

import sys
from typing import Annotated

import typer

from xlscr import __version__
from xlscr.errors import InputError
from xlscr.notes import collect_notes

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"xlscr {__version__}")
        raise typer.Exit


@app.callback()
def _xlscr(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Solvency capital for life actuaries: in a cell, from a button, or in a report."""


@app.command(context_settings={"ignore_unknown_options": True})
def call(
    function: Annotated[str, typer.Argument(help="A worksheet function, such as LC_SCR.")],
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            help='Each a number, text, "" for an omitted one, or a file or folder. FILE!PART picks a sheet.'
        ),
    ] = None,
) -> None:
    """Run one worksheet function as a cell would, and print a number or CSV."""
    from xlscr_workbooks.calling import call_function

    sys.stdout.write(call_function(function, arguments or []))


def main() -> None:
    """Results go to standard output and notes to standard error. Bad input exits with 2, without a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows pipe's code page lacks most letters
            stream.reconfigure(errors="backslashreplace")
    with collect_notes() as notes:
        try:
            app()
        except InputError as error:
            notes.clear()
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(2)
        finally:
            for text in notes:
                print(f"Note: {text}", file=sys.stderr)
