import gc
import os
from contextlib import chdir
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Searching the imported libraries for cycles, again and again, is wasted work."""
    gc.freeze()
    gc.set_threshold(100_000)


def pytest_runtest_logfinish():
    """So is searching what earlier tests have left in the cache."""
    gc.collect()
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI everything that a test needs is there, so a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"Skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def calc(tmp_path_factory):
    from calc import is_present, running_calc  # the process that hands out the tests needs no pandas

    if not is_present():
        pytest.skip("LibreOffice Calc with Python scripting is absent")
    with running_calc(tmp_path_factory.mktemp("profile")) as running:
        yield running


@pytest.fixture(scope="session")
def sample_report(tmp_path_factory):
    """The file that a plain ``xlscr report`` writes, and what it prints. Its tests are in one group, to share it."""
    from support import xlscr

    with chdir(tmp_path_factory.mktemp("sample")):
        return Path("xlscr-report.xlsx").resolve(), xlscr("report")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
