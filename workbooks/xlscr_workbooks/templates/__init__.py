"""The template workbooks. They are built by ``python -m xlscr_workbooks.templates``, committed, and
copied on demand."""

from pathlib import Path

from xlscr.errors import InputError, suggestion
from xlscr_workbooks.saving import check_target, save, unused_name

TEMPLATE_NAMES = (
    "capital",
    "longevity",
    "pension_fund",
    "solvency2",
    "year_end",
    "sst",
    "annuity_experience",
    "demographic_profit",
    "model_risk",
)


def built_folder() -> Path:
    """In an installed package, beside this file; in a checkout, at its top."""
    installed = Path(__file__).with_name("built")
    return installed if installed.is_dir() else Path(__file__).parents[3] / "templates"


def copy_template(name: str, output: Path | None = None, *, force: bool = False) -> Path:
    if name not in TEMPLATE_NAMES:
        raise InputError(f"There is no template '{name}'. {suggestion(name, TEMPLATE_NAMES)}")
    target = output or unused_name(Path(f"{name}.xlsm"))
    check_target(target, ".xlsm", replace=force)
    save(target, (built_folder() / f"{name}.xlsm").read_bytes())
    return target
