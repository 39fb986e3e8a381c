"""The standard formula's results for the assets, the reinsurance and the own funds."""

import numpy as np
import pandas as pd

from xlscr.arrays import unless_rounding
from xlscr.errors import InputError, NoSolutionError
from xlscr.notes import collect_notes, note
from xlscr.solvency2.concentration import GROUPS
from xlscr.solvency2.default import probabilities
from xlscr.solvency2.interest import DIRECTIONS
from xlscr.solvency2.underwriting import GROSS
from xlscr.valuation import insurer
from xlscr.valuation.methods.solvency2 import OfInsurer
from xlscr.valuation.results import NO_SOLUTION, PERCENT, figure, frame, table
from xlscr.valuation.sensitivities import Sensitivities


class Risks(OfInsurer):
    def _sub_module(self, risk: str) -> float:
        return float(self._market.sub_risks[risk][GROSS])

    @figure("Market module")
    def market(self) -> float:
        """The six market risks, after diversification. Article 164."""
        return float((self._formula if self._settings.market_scr else self._whole.formula).modules["market"][GROSS])

    @figure("Interest rate risk")
    def interest(self) -> float:
        """On assets and liabilities together, by currency, in the worse direction. Article 165."""
        return self._sub_module("interest")

    @figure("Equity risk")
    def equity(self) -> float:
        """The two types, with the symmetric adjustment. Articles 168 to 172."""
        return self._sub_module("equity")

    @figure("Property risk")
    def property(self) -> float:
        """A fall in all buildings (by law 25%). Article 174."""
        return self._sub_module("property")

    @figure("Spread risk")
    def spread(self) -> float:
        """On bonds and loans, by credit quality and duration. Articles 176 and 180."""
        return self._sub_module("spread")

    @figure("Currency risk")
    def currency(self) -> float:
        """The worse of a rise and a fall (by law 25%) in each foreign currency. Article 188."""
        return self._sub_module("currency")

    @figure("Concentration risk")
    def concentration(self) -> float:
        """On what is held of one name beyond its threshold. Articles 182 to 187."""
        return self._sub_module("concentration")

    @figure("Default module")
    def default(self) -> float:
        """On reinsurers and cash, and on receivables and mortgages. Articles 189 to 202."""
        is_known = self._settings.default_scr or len(self._formula.reinsurance.reinsurers)
        return float((self._required if is_known else self._whole).formula.modules["default"][GROSS])

    @figure("Health module")
    def health(self) -> float:
        """From the health rows of the other business, or as entered. Article 144."""
        return float(self._formula.modules["health"][GROSS])

    @table("Market risk")
    def market_risks(self) -> pd.DataFrame:
        """Each sub-module before and after discretionary benefits are cut, and its share of the gross module."""
        market = self._market
        shares = market.correlations.allocate({name: float(each[GROSS]) for name, each in market.sub_risks.items()})
        labels = {"interest": f"interest {market.direction}"}
        rows = [(labels.get(name, name), *each, shares[name]) for name, each in market.sub_risks.items()]
        less = unless_rounding(market.scr - sum(market.sub_risks.values()), market.scr)
        totals = ("diversification", *less, np.nan), ("market", *market.scr, market.scr[GROSS])
        return frame(("risk", "gross", "net", "allocated"), [*rows, *totals])

    @table("Charges by holding")
    def by_holding(self) -> pd.DataFrame:
        """Each holding's loss under each shock, a gain being negative, and its share of concentration and default."""
        market, assets, default = self._market, self._assets, self._formula.default
        return pd.DataFrame(
            {
                "id": assets.ids,
                "kind": assets.kind_names,
                "name": assets.issuers.name,
                "market_value": assets.value,
                "step": assets.issuers.step,
                "duration": market.bonds.duration,
                **{f"interest_{each}": market.bond_losses[each] + assets.entered("interest") for each in DIRECTIONS},
                "equity": market.equity_losses,
                "property": market.property_losses,
                "spread": market.spread_losses,
                "currency": market.currency_losses,
                "concentration": market.concentration.by_holding(assets.value),
                "default": default.by_holding,
            }
        )

    @table("Interest and currency risk by currency")
    def by_currency(self) -> pd.DataFrame:
        """The loss on the assets, that on the liabilities, the loss that counts, and the currency's own shocks."""
        market, rows = self._market, []
        for name in market.currencies:
            row = [name, market.held_in(name).sum()]
            for each in DIRECTIONS:
                row += [
                    market.bond_losses[each] @ (market.assets.currency == name),
                    market.liability_loss(each, name)[GROSS],
                ]
                row.append(market.interest_in(each, name)[GROSS])
            rows.append([*row, *(each[GROSS] for each in market.by_currency.get(name, np.full((2, 2), np.nan)))])
        interest = (f"{part}_{each}" for each in DIRECTIONS for part in ("assets", "liabilities", "interest"))
        return frame(("currency", "market_value", *interest, "currency_up", "currency_down"), rows)

    @table("Concentrations")
    def concentrations(self) -> pd.DataFrame:
        """The names that are charged, the largest first. The sub-module is the root of the charges' squares."""
        found, names = self._market.concentration, self._assets.issuers.name
        order = np.argsort(-found.charges, kind="stable")[: np.count_nonzero(found.charges)]
        columns = {
            "name": names[found.first],
            "group": np.array(GROUPS)[found.group],
            "exposure": found.exposure,
            "step": np.where(found.group == GROUPS.index("building"), np.nan, found.step),
            "threshold": found.threshold,
            "factor": found.factor,
            "charge": found.charges,
        }
        return pd.DataFrame({name: each[order] for name, each in columns.items()})


class Funds(OfInsurer):
    @figure("Recoverables")
    def recoverables(self) -> float:
        """From reinsurers: ceded benefits less ceded premiums, after the adjustment for default. Articles 41 and 42."""
        return self._position.recoverables

    @figure("Absorbed by technical provisions")
    def absorbed_by_provisions(self) -> float:
        """The gross less the net basic SCR, and at most the discretionary benefits. Article 206."""
        return self._formula.absorbed

    @figure("Absorbed by deferred taxes")
    def absorbed_by_taxes(self) -> float:
        """The tax on the loss, as far as there is a liability or future profit to set it against. Article 207."""
        return self._position.tax_relief

    @figure("Excess of assets")
    def excess_of_assets(self) -> float:
        """Over all liabilities, subordinated debt and deferred taxes included."""
        return self._whole.excess

    @figure("Eligible own funds for the MCR")
    def mcr_own_funds(self) -> float:
        """Tier 1, and tier 2 up to 20% of the MCR. Article 82."""
        return self._whole.for_mcr.total

    @figure("MCR ratio", PERCENT)
    def mcr_ratio(self) -> float:
        """Eligible own funds for the MCR, over the MCR."""
        funds, mcr = self.mcr_own_funds(), self._minimum.minimum.mcr
        if not mcr:
            raise NoSolutionError("There is no ratio, since the MCR is 0.")
        return funds / mcr

    @table("Reinsurers")
    def reinsurers(self) -> pd.DataFrame:
        """Each one's recoverables, their adjustment, the fall in the life module, and what its default would cost."""
        reinsurance, underwriting = self._formula.reinsurance, self._formula.underwriting
        return pd.DataFrame(
            {
                "reinsurer": reinsurance.reinsurers.name,
                "probability": probabilities(reinsurance.reinsurers, self._case.regime),
                "recoverables": reinsurance.recoverables[:, 0],
                "adjustment": reinsurance.adjustments[:, 0],
                "risk_mitigation": reinsurance.mitigation(underwriting)[:, 0],
                "loss_given_default": reinsurance.losses_given_default(underwriting)[:, 0],
            }
        )

    @table("Balance sheet")
    def balance_sheet(self) -> pd.DataFrame:
        """From the assets to the own funds that are eligible for the SCR."""
        position, items = self._whole, self._position.items
        steps = {
            "Assets in the list": self._assets.value.sum(),
            "Recoverables": position.recoverables,
            "Best estimate": -position.formula.bel,
            "Risk margin": -position.risk_margin(),
            "Deferred taxes": -position.net_deferred_tax,
            "Subordinated debt": -items.subordinated,
            "Other liabilities": -items.other_liabilities,
            "Excess of assets": position.excess,
            "Subordinated and ancillary": items.subordinated + items.ancillary_funds,
            "Foreseeable dividends": -items.foreseeable_dividends,
            "Beyond the tiers' limits": position.for_scr.total - position.available.total,
            "Eligible own funds": position.for_scr.total,
        }
        return frame(
            ("item", "amount"), ((name, unless_rounding(each, position.excess)) for name, each in steps.items())
        )

    @table("Sensitivities of the solvency ratio")
    def sensitivities(self) -> pd.DataFrame:
        """Assets, provisions, taxes and the SCR are valued afresh after each change. Other business moves by its losses
        under the nearest shock, scaled."""
        funds, scr = self._whole.for_scr.total, self._position.scr
        if not scr:
            raise NoSolutionError("There is no solvency ratio, since the SCR is 0.")
        rows: list[list[object]] = [["As valued", funds, scr, funds / scr, 0.0]]
        for name, changed in Sensitivities(self._case, self._position, self._market).cases().items():
            try:
                with collect_notes():
                    after = insurer.position(changed())
                    ratio = after.for_scr.total / (after.scr or np.nan)
                    rows.append(
                        [name, after.for_scr.total, after.scr, ratio, unless_rounding(ratio - funds / scr, ratio)]
                    )
            except InputError as error:
                note(f"Sensitivity '{name}': {error}")
                rows.append([name, *[NO_SOLUTION] * 4])
        return frame(("case", "own_funds", "scr", "ratio", "change_in_ratio"), rows)
