"""What is released keeps working. ``promises.txt`` may gain lines, and never loses one."""

import inspect
from pathlib import Path
from typing import get_type_hints

import typer

import xlscr
from xlscr.valuation.setting_types import Choice
from xlscr.valuation.settings import SETTINGS
from xlscr_udfs.functions import FUNCTIONS
from xlscr_workbooks.cli.app import application
from xlscr_workbooks.hosts.buttons import BUTTONS
from xlscr_workbooks.templates import TEMPLATE_NAMES


def commands(command, path):
    for parameter in command.params:
        yield from (f"{path} {word}" for word in parameter.opts)
    for name, each in getattr(command, "commands", {}).items():
        yield f"{path} {name}"
        yield from commands(each, f"{path} {name}")


def subjects(owner, path):
    for name, member in inspect.getmembers(owner, lambda each: isinstance(each, property)):
        if not name.startswith("_"):
            subject = get_type_hints(member.fget)["return"]
            methods = (each for each, _ in inspect.getmembers(subject, inspect.isfunction) if not each.startswith("_"))
            yield from (f"{path}.{name}.{each}" for each in methods)
            yield from subjects(subject, f"{path}.{name}")


def offered():
    for name, function in FUNCTIONS.items():
        for place, argument in enumerate(function.arguments, 1):
            default = f"={argument.default}" if isinstance(argument.default, str) else ""
            yield (
                f"{name} argument {place} [{argument.name}{default}]"
                if argument.optional
                else f"{name} argument {place} {argument.name}"
            )
            yield from (f"{name} {argument.name} {choice}" for choice in argument.choices)
    for name, setting in SETTINGS.items():
        yield f"setting {name}"
        yield from (
            f"setting {name}={word}" for word in (setting.type.words if isinstance(setting.type, Choice) else ())
        )
    yield from commands(typer.main.get_command(application()), "xlscr")
    yield from (f"template {name}" for name in TEMPLATE_NAMES)
    yield from (f"button {name}" for name in BUTTONS)
    yield from (f"python {name}" for name in xlscr.__all__ if hasattr(xlscr, name))
    yield from (f"python Valuation({name})" for name in inspect.signature(xlscr.Valuation).parameters)
    yield from subjects(xlscr.Valuation, "python Valuation")
    for name, method in inspect.getmembers(xlscr.Valuation, inspect.isfunction):
        if not name.startswith("_"):
            yield from (f"python Valuation.{name}({each})" for each in inspect.signature(method).parameters)


def test_what_is_offered_is_what_is_promised():
    promised = set(Path(__file__).with_name("promises.txt").read_text(encoding="utf-8").splitlines())
    assert sorted(promised - set(offered())) == [], "these promises are broken"
    assert sorted(set(offered()) - promised) == [], "add these to promises.txt"
