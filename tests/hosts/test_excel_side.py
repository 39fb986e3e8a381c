"""The add-in as a file, and the doctor. ``tests/windows`` runs both on Windows Python."""

import platform
import re
import subprocess
import sys
import zipfile
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from pathlib import Path

import pytest
from oletools.olevba import VBA_Parser
from pyopenvba.apps.excel import ExcelApplication

from support import xlscr
from xlscr_udfs.examples import EXAMPLES
from xlscr_udfs.functions import FUNCTIONS
from xlscr_workbooks.cli import doctor
from xlscr_workbooks.hosts import libreoffice
from xlscr_workbooks.hosts.excel import addin, obstacles
from xlscr_workbooks.templates import TEMPLATE_NAMES, built_folder, macros


def test_every_function_has_an_example_and_help_that_excel_shows_whole():
    assert list(EXAMPLES) == list(FUNCTIONS)
    for function in FUNCTIONS.values():
        assert all(0 < len(text) <= 255 for text in (function.help, *(each.help for each in function.arguments)))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "xlscr.xlam"
    assert xlscr("addin", "build", "-o", path).code == 0
    return path


def modules_in(path):
    parser = VBA_Parser(str(path))
    try:
        return {Path(name).stem: code.replace("\r\n", "\n") for _, _, name, code in parser.extract_macros()}
    finally:
        parser.close()


def test_the_add_in_reads_back_and_points_at_this_python(built):
    found = modules_in(built)
    assert all(code.strip() in found[module] for module, code in addin.modules().items())
    assert f"xlwings64-{version('xlwings')}.dll" in found["XlscrPython"]
    assert macros.literal(Path(sys.executable).name) in found["XlscrPython"]
    assert b"addin.macroEnabled" in zipfile.ZipFile(built).read("[Content_Types].xml")


def test_a_cell_can_reach_nothing_in_the_add_in_but_the_functions(built):
    public = {name for name, code in modules_in(built).items() if "Option Private Module" not in code}
    procedures = (re.findall(r"^(?:Public )?(?:Function|Sub) (\w+)", modules_in(built)[each], re.M) for each in public)
    assert sorted(name for names in procedures for name in names) == sorted(FUNCTIONS)


@pytest.mark.parametrize("name", TEMPLATE_NAMES)
def test_a_templates_vba_reads_back_and_holds_no_path(name):
    found = modules_in(built_folder() / f"{name}.xlsm")
    assert all(code.strip() in found[module] for module, code in macros.template_modules().items())
    assert not any(word in code for code in found.values() for word in ("xlwings", ":\\", sys.prefix))


def test_the_vba_passes_a_linter(built):
    """The host module cannot have Option Explicit."""
    files = [str(built), str(built_folder() / "capital.xlsm")]
    options = ["--fail-level", "warning", "--ignore", "option-explicit-missing"]
    done = subprocess.run([sys.executable, "-m", "pyvbaanalysis", *options, *files], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_path_in_any_script_becomes_ascii_vba():
    interpreter, path = ExcelApplication(), 'C:\\Users\\Zoë "Ł"\\精算\\python.exe'
    interpreter.add_workbook()
    interpreter.add_module(f"Function Probe()\nProbe = {macros.literal(path)}\nEnd Function", name="Probing")
    assert macros.literal(path).isascii()
    assert interpreter.run("Probe") == path


_started_once = cache(doctor._python)  # a new process answers the same, whatever system this one pretends to be


@pytest.fixture
def as_on(monkeypatch, tmp_path):
    monkeypatch.setattr(doctor, "_python", _started_once)
    for name in ("APPDATA", "HOME", "USERPROFILE", "XDG_CONFIG_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    return lambda system: monkeypatch.setattr(platform, "system", lambda: system)


@pytest.mark.parametrize(("system", "ending"), [("Windows", "XLSTART"), ("Darwin", "Excel")])
def test_install_and_remove_are_per_user(as_on, tmp_path, system, ending):
    as_on(system)
    assert "not installed" in xlscr("doctor").out
    assert xlscr("addin", "install").code == 0
    (path,) = tmp_path.rglob("xlscr.xlam")
    assert path.parent.name == ending
    assert bool(list(tmp_path.rglob("*.applescript"))) == (system == "Darwin")
    assert "Excel's add-in is current" in xlscr("doctor").out
    assert "Removed" in xlscr("addin", "remove").out
    assert not path.exists()


def test_where_there_is_no_excel_the_message_names_libreoffice(as_on):
    as_on("Linux")
    assert "--host libreoffice" in xlscr("addin", "install").err
    assert xlscr("doctor", "--excel").code == 2
    assert xlscr("doctor").code == 0


def test_the_doctor_knows_an_add_in_from_elsewhere(built, tmp_path, monkeypatch):
    other = tmp_path / "other.xlam"
    other.write_bytes(addin.content("C:\\Old\\python.exe"))
    assert "another Python" in addin.outdated(other)
    other.write_bytes(b"damaged")
    assert "cannot be read" in addin.outdated(other)
    monkeypatch.setitem(FUNCTIONS, "LC_NEW", replace(FUNCTIONS["LC_EX"], name="LC_NEW"))
    assert "another release" in addin.outdated(built)


def test_the_doctor_knows_a_stale_bridge(as_on, tmp_path):
    as_on("Linux")
    libreoffice.install(tmp_path).write_bytes(b"# older")
    found = xlscr("doctor", "--profile", tmp_path)
    assert found.code == 1
    assert "xlscr addin install --host libreoffice" in found.out


def test_the_doctor_knows_a_dll_of_another_version_and_one_that_does_not_load(tmp_path):
    (tmp_path / "xlwings64-0.30.0.dll").touch()
    assert "only that of 0.30.0" in obstacles.library_fault(tmp_path / "Scripts")
    (tmp_path / f"xlwings64-{version('xlwings')}.dll").touch()
    assert "cannot be loaded" in obstacles.library_fault(tmp_path / "Scripts")
