"""Why the methods differ, in sentences made from this report's own figures."""

from xlscr.valuation.methods.solvency2 import PARTIAL
from xlscr_workbooks.content.dataset import Call
from xlscr_workbooks.report.calculation import Report


def reasons(report: Report) -> list[str]:
    figures, settings = report.figures, report.dataset.settings

    def get(function: str, result: str) -> float:
        return figures.get(Call(function, result), 0.0)

    trend, shock, life = get("LC_SCR", "scr"), get("SOLV2_SHOCK", "longevity"), get("SOLV2_SCR", "life")
    found = []
    is_own = "other_business" not in report.dataset.inputs
    if not is_own:
        found.append("The standard formula includes the other business. The other methods cover the portfolio alone.")
    if trend > 0 and shock > 0 and is_own:
        horizon = "what one more year of data can change" if settings.view == "one_year" else "the whole run-off"
        found.append(
            f"The internal model asks {trend / shock:.0%} of the longevity shock, and the two are not like for like. "
            f"The model covers the trend of mortality alone, for {horizon}, and nets pensions against death cover. "
            "The shock nets nothing, and also stands for a wrong level and a wrong model."
        )
    if equivalent := get("LC_SCR", "equivalent_shock"):
        found.append(
            f"On the rows that the shock selects, the model's SCR equals a flat fall in death rates of "
            f"{equivalent:.1%}, "
            f"against the {report.dataset.regime.longevity_shock:.0%} of the standard formula."
        )
    risks = ("longevity", "mortality", "catastrophe", "expense", "lapse", "revision")
    if is_own and (total := sum(get("SOLV2_SHOCK", risk) for risk in risks) + settings.disability_scr):
        found.append(
            f"The standard formula's life module is {life / total:.0%} of its shocks added up; the rest is "
            "diversification."
        )
    if "assets" not in report.dataset.inputs:
        found.append(PARTIAL if settings.market_scr else f"{PARTIAL} No market risk was entered.")
    if Call("SST_TC", "target_capital") in figures:
        found.append(
            f"The SST figure covers another risk altogether: assets that return {settings.asset_return:.1%} with a "
            f"volatility of {settings.asset_volatility:.1%}, against liabilities that are taken as certain. It is no "
            "alternative to the others, and its margin grows with the length of the run-off."
        )
    if "table" in report.dataset.inputs and Call("LC_SCR", "bel") in figures:
        found.append(
            "There are two best estimates: the internal model uses its own projection, the others the life table."
        )
    return found
