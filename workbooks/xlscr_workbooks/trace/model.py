"""The trace as a model: the formulas for each contract and each shock, and the figures to hold against the engine's."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import product

import numpy as np

from xlscr.arrays import Floats
from xlscr.basis.products import Kind
from xlscr.solvency2.life import RISKS, TESTED
from xlscr.valuation.methods.shocks import Shocks
from xlscr.valuation.one_policy import Policy
from xlscr_workbooks.trace import formulas
from xlscr_workbooks.trace.expressions import Expression, Item, Shape, read, simplified
from xlscr_workbooks.trace.inputs import INPUTS, WORKINGS, model_of
from xlscr_workbooks.trace.scope import CHANCE, MONEY, WHOLE, Quantity, Scope

SUMMARY, TARIFF, SCHEDULE, BEST, COMPARISON = "Summary", "Tariff", "Schedule", "Best estimate", "Comparison"
_SPARE_YEARS = 5  # of rows, so that an auditor can change an age or a term


@dataclass(frozen=True)
class Trace:
    """``results`` are the figures of the first sheet, each with the engine's. ``size`` is the sum of all present
    values without their signs, against which a difference may be rounding."""

    policy: Policy
    items: list[Item]
    results: list[tuple[Item, float]]
    size: float


def trace(policy: Policy) -> Trace:
    row = model_of(policy).under("The row")
    row.figures(WORKINGS, formulas.ROW)
    contracts = _contracts(row)
    spare = _SPARE_YEARS * policy.steps
    rows = int(max(each.value("steps_needed") for each in contracts)) + spare
    past = int(row.value("steps_run")) + spare if policy.needs_tariff else 0
    schedules = [_schedule(each, _tariff(each, past + rows + 1) if past else None, rows) for each in contracts]
    checks = [
        f"ABS({_sum(row, contracts, 'weight')}-1)<1E-12",
        f"{_sum(row, contracts, 'steps_needed', 'MAX')}<={rows}",
    ]
    checks += [f"steps_run<={past}"] * bool(past)
    label = "1 while the sheets have the rows and the whole ages that the inputs need; else the results are #N/A"
    row.under("Check").figures(WORKINGS, [Quantity("fits", label, f"IF(AND({','.join(checks)}),1,0)", WHOLE)])

    best = _projections(schedules, BEST, rows, {})
    for each in best:
        each.figures(WORKINGS, formulas.STRAINS)
    flows = policy.piece.cash_flows()
    values = flows.present_values(policy.case.curve)
    _comparison(row.part(), best, policy, rows, np.abs(flows.start + flows.end), values.sum(axis=0))
    results = _results(row, policy, schedules, best, rows, np.abs(values.sum(axis=1)))
    return Trace(policy, row.needed(), results, float(np.abs(values).sum()))


def _contracts(row: Scope) -> list[Scope]:
    """Those at whole steps of which the row is a mix."""
    corners = [{"rounding": each, "partner_older": older} for each, older in product((0.0, 1.0, 2.0), (0.0, 1.0))]
    held = [each for each in corners if row.part("", "", **each).value(formulas.WEIGHT) > 0]
    held = held[:1] if row.value("monthly") else held
    contracts = []
    for number, corner in enumerate(held, 1):
        suffix, caption = (f"_{number}", f"Contract {number} of {len(held)}") if held[1:] else ("", "The contract")
        contracts.append(row.part(suffix, caption, **corner))
        contracts[-1].figures(WORKINGS, formulas.CONTRACT)
    return contracts


def _payments(scope: Scope, sheet: str, rows: int, between: Sequence[Quantity] = ()) -> None:
    scope.table(sheet, rows, formulas.CLOCK)
    scope.figures(WORKINGS, between)
    scope.names["earlier_rise"] = scope.shifted("rise", -1)
    scope.table(sheet, rows, formulas.PAYMENTS)


def _tariff(contract: Scope, rows: int) -> Scope:
    """From issue, per life."""
    tariff = contract.part(
        first_step="-steps_run",
        first_amount="issue_amount",
        used_from="priced_from",
        is_used="step>=priced_from",
        guarantee_from="priced_guarantee",
        member_rate="tariff_member_lookup",
        partner_rate="tariff_partner_lookup",
    )
    tariff.figures(WORKINGS, formulas.TARIFF_TERMS)
    _payments(tariff, TARIFF, rows, formulas.AT_ISSUE)
    tariff.table(TARIFF, rows, formulas.TARIFF_VALUES, backwards=True)
    tariff.figures(WORKINGS, formulas.TARIFF_PREMIUM)
    tariff.table(TARIFF, rows, formulas.TARIFF_RESERVE)
    return tariff


def _schedule(contract: Scope, tariff: Scope | None, rows: int) -> Scope:
    """What is due in each step if the life is there for it, and the assumptions. No shock changes these."""
    schedule = contract.part(
        "",
        "",
        first_step=0.0,
        first_amount="benefit",
        used_from=0.0,
        is_used=1.0,
        member_rate="member_lookup",
        partner_rate="partner_lookup",
        yearly_premium="IF(on_tariff,tariff_premium,premium)",
        **{name: tariff.names[name] for name in ("tariff_premium", "reserve") if tariff},
    )
    _payments(schedule, SCHEDULE, rows)
    schedule.table(SCHEDULE, rows, formulas.ASSUMPTIONS)
    return schedule


def _projections(schedules: Sequence[Scope], sheet: str, rows: int, shock: dict[str, float | str]) -> list[Scope]:
    found = [each.part("", "", **formulas.BEST_ESTIMATE | shock) for each in schedules]
    for each in found:
        each.table(sheet, rows, formulas.PROJECTION)
    return found


def _sum(scope: Scope, parts: Sequence[Scope], formula: str, by: str = "+") -> str:
    """A name, in this scope, for the formula added up over the parts."""
    name = f"total_{len(scope.names)}"
    terms: list[Expression] = [read(formula, each.names) for each in parts]
    scope.names[name] = reduce(partial(simplified, by), terms)
    return name


def _comparison(scope: Scope, best: Sequence[Scope], policy: Policy, rows: int, flows: Floats, values: Floats) -> None:
    compared = {"alive": ("In force at the start", "weight*covered*in_force", CHANCE, policy.in_force(rows))}
    for kind, (label, *_) in formulas.FLOWS.items():
        compared[kind] = label, f"{kind}_start+{kind}_end", MONEY, flows[Kind[kind.upper()]]
    compared["present"] = "Present value", "pv", MONEY, values
    scope = scope.under("All the row's lives")
    scope.table(COMPARISON, rows, [Quantity("step", "Step", "previous.step+1", WHOLE, -1, True)])
    for name, (label, formula, number_format, figures) in compared.items():
        if scope.names[ours := _sum(scope, best, formula)] != 0.0 or figures.any():
            scope.table(COMPARISON, rows, [Quantity(name, f"{label}: formulas", ours, number_format, is_kept=True)])
            padded = np.pad(figures, (0, rows))[:rows].tolist()
            scope.data(COMPARISON, "engine", f"{label}: engine", padded, number_format, Shape.COLUMN)
            scope.table(COMPARISON, rows, [Quantity("gap", "Difference", f"{name}-engine", CHANCE, is_kept=True)])


def _results(
    row: Scope, policy: Policy, schedules: Sequence[Scope], best: Sequence[Scope], rows: int, by_kind: Floats
) -> list[tuple[Item, float]]:
    results, total, is_ceded = [], partial(_sum, row), row.value("share_ceded") > 0

    def result(caption: str, name: str, label: str, formula: str, engine: float) -> None:
        checked = formula if read(formula, row.names) == 0.0 else f"IF(fits=1,{formula},NA())"
        row.under(caption).figures(SUMMARY, [Quantity(name, label, checked, is_kept=True)])
        results.append((row.items[-1], engine))

    def working(name: str, label: str, formula: str) -> None:
        row.under("The shocks").figures(WORKINGS, [Quantity(name, label, formula)])

    caption = "Best estimate, before reinsurance"
    for kind, (label, *_) in formulas.FLOWS.items():
        if row.names[value := total(best, f"SUM(all.pv_{kind})")] != 0.0 or by_kind[Kind[kind.upper()]]:
            result(caption, f"value_of_{kind}", f"Value of {label.lower()}", value, by_kind[Kind[kind.upper()]])
    result(caption, "BEL", "Best estimate liability", total(best, "SUM(all.pv)"), policy.bel)

    changes = dict.fromkeys(RISKS, ("0", "0"))
    pensions = total(best, "SUM(all.pv_annuities)+SUM(all.pv_partner_pensions)")
    changes["revision"] = f"revisable*revision_shock*{pensions}", "change_by_revision*(1-share_ceded)"
    changes["mass_lapse"] = (
        f"mass_lapse_shock*{total(best, 'strain')}",
        f"mass_lapse_shock*{total(best, 'net_strain')}",
    )
    for risk, shock in formulas.SHOCKS.items():
        if "shocked_lapses" not in shock or schedules[0].names["lapse_best"] != 0.0:
            shocked = _projections(schedules, Shocks.offered[risk].label, rows, shock)
            gross, net = (
                f"{total(shocked, each)}-({total(best, each)})" for each in ("SUM(all.pv)", "SUM(all.pv_net)")
            )
            changes[risk] = gross, net
    counts = {}
    for risk, (gross, _) in changes.items():
        label, others = Shocks.offered[risk].label, f"other_rows_{risk}"
        working(f"change_by_{risk}", f"{label}: change in the BEL", gross)
        row.names[others] = 0.0
        if TESTED[risk] == "life" and len(policy.case.portfolio) > 1:
            remark = f"{label}: the engine's change in the BEL of the other rows with this life_id."
            change, own = policy.change_in_other_rows(risk), row.under("The same life's other rows")
            own.data(INPUTS, others, others, change, MONEY, Shape.FIGURE, remark=remark, is_input=True)
        counts[risk] = "1" if TESTED[risk] == "book" else f"change_by_{risk}+{others}>0"
        loss = f"IF({counts[risk]},change_by_{risk},0)"
        result("Life shocks, before reinsurance", f"loss_by_{risk}", label, loss, policy.losses[risk][0])
    if is_ceded:
        caption = "After reinsurance, without the reinsurer's default"
        net = total(best, "SUM(all.pv_net)+swap_premium*SUM(all.pv_ceded)")
        result(caption, "net_BEL", "Best estimate liability", net, policy.net_bel)
        for risk, (_, net) in changes.items():
            loss = f"IF({counts[risk]},{net},0)"
            result(caption, f"net_loss_by_{risk}", Shocks.offered[risk].label, loss, policy.losses[risk][1])
    return results
