"""What the first page says, in sentences made from the report's own figures."""

from xlscr.arrays import unless_rounding
from xlscr.inputs.kinds import ASSETS
from xlscr_workbooks.content import exhibits
from xlscr_workbooks.content.dataset import Call
from xlscr_workbooks.content.exhibits import calls
from xlscr_workbooks.content.wording import term
from xlscr_workbooks.report.calculation import Figure, Report, has_own_funds

_POSITION = dict.fromkeys((*exhibits.POSITION, Call("SOLV2_SCR", "scr"), Call("LIFE_BEL", "bel")))
_MARKET_RISKS = calls("SOLV2_SCR", "interest", "equity", "property", "spread", "currency", "concentration")
_BALANCE = calls("SOLV2_SCR", "recoverables", "technical_provisions", "excess_of_assets")
_MOST_NAMED = 3


def main_figures(report: Report) -> dict[str, list[Figure]]:
    """For the first page and the console."""
    groups = {
        "Solvency II standard formula": (*_POSITION, Call("SOLV2_SCR", "risk_margin")),
        "Single risks and other methods: these do not compare": [
            call for call in exhibits.CAPITALS if call not in _POSITION
        ],
    }
    return {
        title: [report.headline[call] for call in each if call in report.headline] for title, each in groups.items()
    }


def verdict(report: Report) -> str:
    """The solvency position, or what is missing for it."""
    dataset, ratio = report.dataset, report.headline.get(Call("SOLV2_SCR", "ratio"))
    if ratio and ratio.value is None:
        return f"There is no solvency ratio. {ratio.reason.removeprefix('Not calculated. ')}"
    lacking = [risk for risk in ("market", "default") if not getattr(dataset.settings, f"{risk}_scr")]
    left_out = f" The SCR leaves out {' and '.join(lacking)} risk." * bool(lacking)
    if not has_own_funds(dataset) or not ratio:
        return (
            f"There is no solvency ratio yet: the assets are missing.{left_out} Give a list of assets, with --assets "
            "or on the sheet Assets. Or enter own_funds, market_scr and default_scr in the settings."
        )
    found = f"Own funds cover {ratio.value:.0%} of the SCR." + " That is too little." * ((ratio.value or 0) < 1)
    if "assets" not in dataset.inputs:
        return (
            f"{found} The SCR is partial: with no list of assets, it rests on the figures that were entered.{left_out}"
        )
    mcr = report.figures.get(Call("SOLV2_SCR", "mcr_ratio"))
    return found + (f" Those that count for the MCR cover {mcr:.0%} of it." if mcr is not None else "")


def drivers(report: Report) -> list[str]:
    shares = {row[0]: row[-1] for row in report.drivers[1].rows[1:]}
    total, figures, found = sum(shares.values()), report.figures, [*_since(report), *_own_funds(report)]
    if total > 0:
        largest = [risk for risk in sorted(shares, key=shares.__getitem__, reverse=True) if shares[risk] > total / 200]
        named = ", ".join(
            f"{term(risk, '').words.lower()} {shares[risk] / total:.0%}" for risk in largest[:_MOST_NAMED]
        )
        found.append(f"The largest risks, as shares of the basic SCR after diversification: {named}.")
    if market := [call for call in _MARKET_RISKS if figures.get(call)]:
        worst = exhibits.described(max(market, key=figures.__getitem__))
        found.append(f"Within market risk, {worst.label.lower()} is the largest.")
    blocks = report.methods["balance_sheet"].blocks if "balance_sheet" in report.methods else ()
    tried = (row for each in blocks if each.rows and each.rows[0][-1] == "change_in_ratio" for row in each.rows[2:])
    if falls := [row for row in tried if isinstance(row[-1], float) and row[-1] < 0]:
        case, *_, ratio, _ = min(falls, key=lambda row: row[-1])
        found.append(f"Of the sensitivities, '{case}' hurts most: it takes the ratio to {ratio:.0%}.")
    return found


def _since(report: Report) -> list[str]:
    ratio = exhibits.described(Call("SOLV2_SCR", "ratio")).label
    if not report.movement or ratio not in report.movement[0]:
        return []
    opening = report.movement[1][report.movement[0].index(ratio)]
    return [f"In {report.since} the ratio was {opening:.0%}. The sheet Movement explains the change."]


def _own_funds(report: Report) -> list[str]:
    assets, figures = report.dataset.get(ASSETS), report.figures
    recoverables, provisions, excess = (figures.get(call) for call in _BALANCE)
    if not assets or recoverables is None or provisions is None or excess is None:
        return []
    held = assets.value.sum() + recoverables
    others = unless_rounding(held - provisions - excess, held)
    return [
        f"Assets of {held:,.0f}{', with the recoverables,' * bool(recoverables)} stand against technical provisions of "
        f"{provisions:,.0f}{f' and other net liabilities of {others:,.0f}' * bool(others)}. That leaves {excess:,.0f}."
    ]
