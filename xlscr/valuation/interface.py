"""``xlscr.Valuation``: every input, setting and result of xlscr, for Python."""

from dataclasses import field, fields, make_dataclass, replace
from datetime import datetime
from functools import cached_property, wraps
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, Literal, Self

import pandas as pd

from xlscr.basis.frames import table_frame
from xlscr.errors import InputError, suggestion
from xlscr.inputs.grid import Grid
from xlscr.inputs.kinds import KINDS, PORTFOLIO, Kind
from xlscr.valuation import cache
from xlscr.valuation.case import Case
from xlscr.valuation.checks import check
from xlscr.valuation.methods.as_read import AsRead
from xlscr.valuation.methods.best_estimate import BestEstimate
from xlscr.valuation.methods.cost_of_capital import CostOfCapital
from xlscr.valuation.methods.curves import Curves
from xlscr.valuation.methods.demographic import DemographicProfit
from xlscr.valuation.methods.lee_carter import TrendCapital
from xlscr.valuation.methods.life_tables import Mortality
from xlscr.valuation.methods.model_risk import ModelComparison, Refitted
from xlscr.valuation.methods.poisson_gamma import AnnuityCapital
from xlscr.valuation.methods.run_off import RunOffDistribution
from xlscr.valuation.methods.solvency2 import InterestRisk, Requirement, Rules, Shocks
from xlscr.valuation.methods.swiss_test import MarketRisk
from xlscr.valuation.options import settings_of
from xlscr.valuation.reading import FileSpec, grids_of
from xlscr.valuation.results import frame
from xlscr.valuation.settings import LAYOUTS, READING, SETTINGS, Settings

Data = pd.DataFrame | str | PathLike[str] | float
"""A frame laid out as a sheet would be; ``FILE`` or ``FILE!PART`` as on the command line; or a flat rate."""


class Solvency2(Requirement, Shocks, Rules):
    """The results of SOLV2_SCR and SOLV2_SHOCK, and SOLV2_PARAMETERS."""

    def summary(self) -> pd.DataFrame:
        """That of SOLV2_SCR."""
        return Requirement(self._case).summary()

    @property
    def shocks(self) -> Shocks:
        """SOLV2_SHOCK alone."""
        return Shocks(self._case)

    @property
    def interest_risk(self) -> InterestRisk:
        """SOLV2_INTEREST, on the input ``cashflows``."""
        return InterestRisk(self._case)


class LeeCarter(TrendCapital, ModelComparison):
    """The results of LC_SCR, and MORT_COMPARE as ``models``."""

    @property
    def run_off(self) -> RunOffDistribution:
        """LC_RUNOFF."""
        return RunOffDistribution(self._case)

    @property
    def cost_of_capital(self) -> CostOfCapital:
        """LC_COC."""
        return CostOfCapital(self._case)

    @property
    def refitted(self) -> Refitted:
        """MORT_REFIT."""
        return Refitted(self._case)


if TYPE_CHECKING:

    class _Keywords:
        def __init__(self, portfolio: Data | None = None, **keywords: Any) -> None: ...
else:
    _Keywords = make_dataclass(
        "_Keywords",
        [(key, Data | None, field(default=None, kw_only=kind is not PORTFOLIO)) for key, kind in KINDS.items()]
        + [
            (each.name, each.type, field(default=each.default, kw_only=True))
            for each in fields(Settings)
            if each.metadata
        ],
        frozen=True,
        eq=False,
        repr=False,
    )


class Valuation(_Keywords):
    """Inputs and settings, each a keyword, with the results of every method on them.

    A result is calculated when it is asked for, from the inputs that it needs. Without a table, the table is the
    history's best estimate. Bad input raises ``InputError``; a remark warns as ``Note``.
    """

    @wraps(_Keywords.__init__)  # type: ignore[misc]
    def __init__(self, portfolio: Data | None = None, **keywords: Any) -> None:
        for name in keywords.keys() - {*KINDS, *SETTINGS}:
            raise InputError(f"'{name}' is neither an input nor a setting. {suggestion(name, [*KINDS, *SETTINGS])}")
        super().__init__(portfolio, **keywords)
        self._settings = settings_of({name: value for name, value in keywords.items() if name in SETTINGS})
        self._grids: dict[str, list[Grid]] = {}

    def changed(self, **keywords: Any) -> Self:
        """The same valuation with other inputs or settings. What does not depend on those is not done again."""
        other = replace(self, **keywords)  # type: ignore[type-var]
        if not any(SETTINGS[name].group in (READING, LAYOUTS) for name in keywords.keys() & SETTINGS):
            other._grids = {key: grids for key, grids in self._grids.items() if key not in keywords}
        return other

    @property
    def best_estimate(self) -> BestEstimate:
        """The results of LIFE_BEL."""
        return BestEstimate(self._case)

    @property
    def solvency2(self) -> Solvency2:
        """The Solvency II standard formula."""
        return Solvency2(self._case)

    @property
    def lee_carter(self) -> LeeCarter:
        """The internal model. It needs ``history``."""
        return LeeCarter(self._case)

    @property
    def swiss_test(self) -> MarketRisk:
        """The Swiss Solvency Test."""
        return MarketRisk(self._case)

    @property
    def poisson_gamma(self) -> AnnuityCapital:
        """Annuities under random deaths and an uncertain level of mortality."""
        return AnnuityCapital(self._case)

    @property
    def demographic(self) -> DemographicProfit:
        """The results of DEMO_SCR."""
        return DemographicProfit(self._case)

    @property
    def mortality(self) -> Mortality:
        """Fits, projections, life expectancies and annuity factors. They need no portfolio."""
        return Mortality(self._case)

    @property
    def curves(self) -> Curves:
        """Spot rates, extrapolations and shocks. They need no portfolio."""
        return Curves(self._case)

    @property
    def as_read(self) -> AsRead:
        """The results of XLSCR_AS_READ."""
        return AsRead(self._case)

    def check(self) -> pd.DataFrame:
        """Every problem, warning and note of the inputs, and how each was understood."""
        return check(self._case)

    def bel(self) -> float:
        """The best estimate liability."""
        return self.best_estimate.bel()

    def by_policy(self) -> "pd.Series[float]":
        """The BEL of each row, by its id."""
        return self.best_estimate.by_policy().set_index("id")["bel"]

    def cash_flows(self) -> pd.DataFrame:
        """Each year's expected payments by kind."""
        return self.best_estimate.cashflows().set_index("year")

    def life_table(self) -> pd.DataFrame:
        """The death probabilities that are used, closed at ``max_age``."""
        return table_frame(self._case.table).set_index(["sex", "age"])

    def internal_model(
        self, *, view: Literal["one_year", "runoff"] | None = None, confidence: float | None = None
    ) -> "pd.Series[float]":
        """The BEL on the projection, and the SCR for trend risk with its standard error."""
        return _series(self._with(view=view, confidence=confidence).lee_carter, "bel", "scr", "standard_error")

    def standard_formula(self, *, regime: str | None = None) -> "pd.Series[float]":
        """The Solvency II life shocks, the module, the SCR and the risk margin."""
        results = self._with(regime=regime).solvency2
        return pd.concat(
            [pd.Series(results._formula.sub_risks), _series(results, "life", "operational", "scr", "risk_margin")]
        )

    def sst(self, *, asset_return: float | None = None, asset_volatility: float | None = None) -> "pd.Series[float]":
        """The Swiss Solvency Test's capital for market risk."""
        results = self._with(asset_return=asset_return, asset_volatility=asset_volatility).swiss_test
        return _series(results, "economic_capital", "risk_margin", "target_capital")

    def __repr__(self) -> str:
        return f"Valuation({'; '.join(f'{name}={value}' for name, value in self._given.items())})"

    def _repr_html_(self) -> str:
        return frame(("keyword", "value"), self._given.items()).to_html(index=False)

    @property
    def _given(self) -> dict[str, Any]:
        inputs = {key: data for key in KINDS if (data := getattr(self, key)) is not None}
        sizes = {
            key: f"{len(data):,} rows" for key, data in inputs.items() if isinstance(data, pd.DataFrame | pd.Series)
        }
        return inputs | sizes | self._settings.spelt()

    def _with(self, **settings: Any) -> Self:
        return self.changed(**{name: value for name, value in settings.items() if value is not None})

    @cached_property
    def _case(self) -> Case:
        cache.trim()
        for key, kind in KINDS.items():
            if key not in self._grids and (data := getattr(self, key)) is not None:
                self._grids[key] = grids_of(_as_given(data, kind), kind, self._settings)
        return Case(self._grids, self._settings)


def _series(results: object, *names: str) -> "pd.Series[float]":
    return pd.Series({name: getattr(results, name)() for name in names})


def _as_given(data: Data, kind: Kind[Any]) -> FileSpec | Grid:
    """A frame's header is row 1, as on a sheet. An index that has a name is a column."""
    if isinstance(data, str | PathLike):
        return FileSpec(fspath(data))
    rows: list[list[Any]] = [[data]]
    if isinstance(data, pd.DataFrame | pd.Series):
        table = pd.DataFrame(data).reset_index(drop=not any(data.index.names))
        cells = table.astype(object).where(table.notna(), "").to_numpy().tolist()
        rows = [
            list(table.columns),
            *([each.date() if isinstance(each, datetime) else each for each in row] for row in cells),
        ]
    elif not pd.api.types.is_number(data):
        raise InputError(f"{kind.key} is a {type(data).__name__}. Give a pandas data frame, or the name of a file.")
    return Grid.of(rows, f"The {kind.name}", is_file=True)
