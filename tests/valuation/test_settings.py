"""Each setting changes the results that the reference says it changes, and no others."""

import pytest

import effects
from support import ROOT

pytestmark = pytest.mark.xdist_group("effects")  # they share fits and books, and a group starts early

# A result, and the tables that show it too. Whatever moves the one must move the others.
REPEATED = {
    "LIFE_BEL": {"bel": ("cashflows", "by_policy")},
    "LC_SCR": {"scr": ("by_year", "total_by_year", "risk_margin"), "total_scr": ("total_by_year", "total_risk_margin")},
    "LC_RUNOFF": {"bel": ("distribution", "fan")},
    "LC_COC": {"mvm": ("by_year",)},
    "SOLV2_SHOCK": {"longevity": ("by_policy",), "lapse": ("by_policy",)},
    "SOLV2_SCR": {"technical_provisions": ("regimes",), "scr": ("waterfall", "regimes"), "life": ("s2603", "by_year")},
    "SST_TC": {"economic_capital": ("by_year", "rules", "simulation")},
    "PG_CAPITAL": {"bel": ("rules",)},
    "DEMO_SCR": {"scr": ("simulation",), "mean": ("components",)},
}


def page():
    return (ROOT / "docs" / "reference" / "effects.md").read_text("utf-8")


@pytest.mark.parametrize("function", effects.MEASURED)
def test_the_reference_says_what_each_setting_changes(function):
    """If this fails, run python docs/generate.py, and read what has changed."""
    assert f"{effects.section(function)}\n" in page()
    for setting, changed in effects.effects(function).items():
        for result, tables in REPEATED.get(function, {}).items():
            shown_side_by_side = (setting, "regimes") == ("regime", tables[-1])
            assert result not in changed or set(tables) <= set(changed) or shown_side_by_side, (setting, result)


def test_every_setting_changes_something():
    used = "".join(line.split("|")[1] for line in page().splitlines() if line.startswith("|"))
    assert [name for name in effects.CHANGES if f"`{name}`" not in used] == []
