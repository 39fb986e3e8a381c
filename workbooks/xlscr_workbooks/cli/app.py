"""The command line. Each command imports what it needs when it runs, so that --help is quick."""

import gc
import inspect
import sys
from collections.abc import Callable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from xlscr import __version__
from xlscr.errors import InputError, our_fault
from xlscr.notes import collect_notes, label_of
from xlscr_workbooks.templates import TEMPLATE_NAMES

_Command = Callable[..., None]
_addin_app = typer.Typer(no_args_is_help=True, help="Build, install or remove the add-in.")
_FILES = (
    "FILE!PART picks a sheet or a range, or a country in EIOPA's workbook. A history may be a folder of the Human "
    "Mortality Database's files, and a curve one flat rate. A report without a table projects the history."
)


class _Host(StrEnum):
    EXCEL = "excel"
    LIBREOFFICE = "libreoffice"


_ADDIN = Path("xlscr.xlam")
_HostOption = Annotated[_Host, typer.Option(help="The spreadsheet program.", case_sensitive=False)]
_Profile = Annotated[Path | None, typer.Option(help="LibreOffice's profile folder, if it is not the usual one.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"xlscr {__version__}")
        raise typer.Exit


def _xlscr(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Solvency capital for life actuaries: in a cell, from a button, or in a report."""


_Workbook = Annotated[
    Path | None, typer.Argument(help="A workbook from xlscr new, or an earlier report.", show_default=False)
]
_Set = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A setting. May be repeated.")]
_Force = Annotated[bool, typer.Option("--force", help="Replace the output file if it exists.")]
_Workers = Annotated[int | None, typer.Option(min=1, help="Processes to work in. Default: all cores, for long work.")]


def call(
    function: Annotated[str, typer.Argument(help="A worksheet function, such as LC_SCR.")],
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            help='Each a number, text, "" for an omitted one, or a file or folder. FILE!PART picks a sheet.'
        ),
    ] = None,
    changes: _Set = None,
    **files: str,
) -> None:
    """Run one worksheet function as a cell would, and print a number or CSV."""
    from xlscr_workbooks.cli import commands

    with commands.long_jobs():
        commands.call(function, arguments or [], files, changes or [])


def report(
    workbook: _Workbook = None,
    changes: _Set = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Default: xlscr-report.xlsx, or the next free name.")
    ] = None,
    against: Annotated[Path | None, typer.Option(help="An earlier report, to explain the movement since.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
    force: _Force = False,
    workers: _Workers = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Do the work on this Dask cluster.")] = None,
    **files: str,
) -> None:
    """Calculate every method, print the main figures, and write a workbook. Without inputs it runs the sample."""
    from xlscr_workbooks.cli import commands

    with commands.long_jobs(workers, scheduler):
        commands.report(workbook, files, changes or [], output=output, against=against, as_json=as_json, force=force)


def trace(
    workbook: _Workbook = None,
    changes: _Set = None,
    *,
    id: Annotated[str, typer.Option("--id", metavar="ID", help='The id of the row; without ids, such as "row 5".')],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Default: xlscr-trace.xlsx, or the next free name.")
    ] = None,
    force: _Force = False,
    **files: str,
) -> None:
    """Write one policy's valuation in plain spreadsheet formulas, beside the engine's figures."""
    from xlscr_workbooks.cli import commands

    with commands.long_jobs():
        commands.trace(workbook, files, changes or [], id=id, output=output, force=force)


def check(
    workbook: _Workbook = None,
    changes: _Set = None,
    **files: str,
) -> None:
    """List every problem in the inputs at once, and say how they were understood."""
    from xlscr_workbooks.cli import commands

    raise typer.Exit(0 if commands.check(workbook, files, changes or []) else 2)


def new(
    template: Annotated[str, typer.Argument(help=f"One of: {', '.join(TEMPLATE_NAMES)}.")] = TEMPLATE_NAMES[0],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Default: TEMPLATE.xlsm, or the next free name.")
    ] = None,
    force: _Force = False,
) -> None:
    """Write a template workbook, filled with a sample to type over."""
    from xlscr_workbooks.templates import copy_template

    print(f"Wrote {copy_template(template, output, force=force)}")


def validate(workers: _Workers = None) -> None:
    """Recompute the published tables, and hold closed forms against simulation, on this machine."""
    from xlscr_workbooks.cli import commands

    with commands.long_jobs(workers):
        passed = commands.validate()
    raise typer.Exit(0 if passed else 1)


def doctor(
    excel: Annotated[bool, typer.Option("--excel", help="Also drive Excel through every function and button.")] = False,
    profile: _Profile = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Write the findings here too. Default with --excel: xlscr-doctor.txt."),
    ] = None,
) -> None:
    """Name what is wrong with this set-up, and how to cure it."""
    from xlscr_workbooks.cli.doctor import PROBLEM, findings, for_sending
    from xlscr_workbooks.saving import check_target, save, unused_name

    target, found = output or (unused_name(Path("xlscr-doctor.txt")) if excel else None), []
    if target:
        check_target(target, ".txt")
    try:
        for finding in findings(drive_excel=excel, profile=profile):
            print(finding, flush=True)
            found.append(finding)
    finally:
        if target and found:
            save(target, for_sending(found))
            print(f"Wrote {target.resolve()}. Send us this file if you need help.")
    raise typer.Exit(1 if any(each.status == PROBLEM for each in found) else 0)


@_addin_app.command()
def build(
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")] = _ADDIN, force: _Force = False
) -> None:
    """Write the Excel add-in for this Python, without installing it."""
    from xlscr_workbooks.hosts.excel import addin

    print(f"Wrote {addin.write(output, force=force)}")


@_addin_app.command()
def install(host: _HostOption = _Host.EXCEL, profile: _Profile = None) -> None:
    """Install the add-in for this user, pointing at this Python."""
    from xlscr_workbooks.hosts import libreoffice
    from xlscr_workbooks.hosts.excel import addin

    path = addin.install() if host == _Host.EXCEL else libreoffice.install(profile)
    print(
        f"Installed {path}. Restart {'Excel' if host == _Host.EXCEL else 'LibreOffice'}, and open a workbook "
        f"from 'xlscr new'."
    )


@_addin_app.command()
def remove(host: _HostOption = _Host.EXCEL, profile: _Profile = None) -> None:
    """Remove the add-in for this user."""
    from xlscr_workbooks.hosts import libreoffice
    from xlscr_workbooks.hosts.excel import addin

    path = addin.remove() if host == _Host.EXCEL else libreoffice.remove(profile)
    print(f"Removed {path}." if path else "The add-in was not installed.")


def _with_inputs(command: _Command) -> _Command:
    """In place of its ``**files``, a flag for each kind of input."""
    from xlscr.inputs.kinds import KINDS, STORED

    offered = KINDS if command is call else STORED

    def run(**given: Any) -> None:
        command(**{name: value for name, value in given.items() if value is not None or name not in offered})

    first, *others, _ = inspect.signature(command).parameters.values()
    flags = (
        first.replace(
            name=key, default=typer.Option(None, kind.flag, help=kind.help, metavar="FILE"), annotation=str | None
        )
        for key, kind in offered.items()
    )
    run.__doc__, run.__dict__["__signature__"] = command.__doc__, inspect.Signature([first, *flags, *others])
    return run


def application(words: Sequence[str] | None = None) -> typer.Typer:
    """The inputs' flags come with their readers, which are slow to import: they are added if ``words`` need them."""
    app = typer.Typer(
        context_settings={"help_option_names": ["-h", "--help"]},
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_xlscr)
    commands: list[_Command] = [call, report, trace, check]
    for command in commands:
        name, settings = command.__name__, {"ignore_unknown_options": command is call}
        run = _with_inputs(command) if words is None or name in words else lambda: None
        app.command(name, help=command.__doc__, epilog=_FILES, context_settings=settings)(run)
    for command in (new, validate, doctor):
        app.command()(command)
    app.add_typer(_addin_app, name="addin")
    return app


def main() -> None:
    """Results go to standard output and notes to standard error. Bad input exits with 2, without a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows pipe's code page lacks most letters
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(50_000)  # imports and cells make many objects, and little garbage
    with collect_notes() as notes:
        try:
            application(sys.argv[1:])()
        except InputError as error:
            notes.clear()
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(2)
        except MemoryError:
            print("Error: there is not enough memory. Group the rows, or lower the setting paths.", file=sys.stderr)
            sys.exit(2)
        except Exception as error:
            print(f"Error: {our_fault(error)}", file=sys.stderr)
            sys.exit(3)
        finally:
            for text in notes:
                print(f"{label_of(text)}: {text}", file=sys.stderr)
