"""The formulas of a trace, for a policy that has everything. They follow docs/methods/cash-flows.md, and share
nothing with the engine.

A step is a year or a month, and step 0 begins at the valuation date. The names that are not defined here are the
inputs and the facts of ``inputs.py``.
"""

from xlscr_workbooks.trace.scope import CHANCE, MONEY, NUMBER, RATE, WHOLE, Quantity

Q = Quantity


def _nearest(years: str, steps: str = "steps_a_year") -> str:
    return f"INT({years}*{steps}+0.5+1E-9)"


def _years(steps: str) -> str:
    return f"IF(monthly,INT(({steps})/steps_a_year),{steps})"


def _in_a_step(yearly: str) -> str:
    return f"IF(monthly,1-(1-{yearly})^(1/steps_a_year),{yearly})"


def _instalments(name: str, label: str, has: str, first: str, past: str, share: str = "1") -> tuple[Quantity, ...]:
    """Of the instalments that are numbered from ``first`` up to ``past``. One that falls within a step is shared
    between the step's two ends, by nearness."""
    count, lowest = f"{name}_count", f"MAX(paid_before,{first})"
    due = f"{share}*level/frequency*{count}"
    return (
        Q(count, f"{label}: instalments", f"{has}*covered*MAX(MIN(paid_after,{past})-{lowest},0)", WHOLE),
        Q(
            f"{name}_end",
            f"{label}: counts at the end",
            f"{due}*((first_due+steps_a_year*({lowest}+({count}-1)/2))/frequency-step)",
        ),
        Q(f"{name}_start", f"{label}: counts at the start", f"{due}-{name}_end"),
    )


# fmt: off
ROW = (
    Q("benefit", "Amount times its factor", "amount*fixed_factor"),
    Q("term_steps", "Term, in steps",
        f"IF(has_term,IF(monthly,{_nearest('term')},MAX({_nearest('term')},1)),for_ever)", WHOLE),
    Q("steps_run", "Steps since issue. In yearly steps, a contract in force is neither new nor at its end.",
        f"IF(monthly,{_nearest('duration')},"
        f"MIN(MAX({_nearest('duration')},MIN({_nearest('duration', '12')},1)),term_steps-1,INT(age)))", WHOLE),
    Q("steps_left", "Steps until the term ends", "term_steps-steps_run", WHOLE),
    Q("age_part", "Part of a year in the age", "age-INT(age)", NUMBER),
    Q("start_part", "Part of a year in the start age",
        "IF(has_start_age,IF(ABS(start_age-INT(start_age)-age_part)<1E-9,age_part,start_age-INT(start_age)),0)",
        NUMBER),
    Q("partner_part", "Part of a year in the partner's age", "IF(has_partner,partner_age-INT(partner_age),0)", NUMBER),
    Q("share_ceded", "Share that is ceded",
        "IF(has_retention,IF(benefit>retention,1-retention/benefit,0),ceded_share)", RATE),
)

WEIGHT = (
    "IF(monthly,1,IF(rounding=0,1-MAX(age_part,start_part),"
    "IF(rounding=1,ABS(age_part-start_part),MIN(age_part,start_part)))*IF(partner_older,partner_part,1-partner_part))"
)
"""In yearly steps a row is a mix of contracts at whole ages. With a ``rounding`` of 0 the age and the start age are
rounded down, with 2 both are rounded up, and with 1 only that which has the larger fraction."""

CONTRACT = (
    Q("weight", "Share of the row's lives. In yearly steps, a fraction in an age divides them by nearness.", WEIGHT,
        RATE),
    Q("lives", "Lives", "count*weight"),
    Q("age_steps", "Age, in steps",
        f"IF(monthly,{_nearest('age')},INT(age)+IF(rounding=1,IF(age_part>start_part,1,0),rounding/2))", WHOLE),
    Q("partner_steps", "Partner's age, in steps",
        f"IF(has_partner,IF(monthly,{_nearest('partner_age')},INT(partner_age)+partner_older),0)", WHOLE),
    Q("steps_to_start", "Steps until the pension starts; negative once it is in payment",
        f"IF(has_start_age,IF(monthly,{_nearest('start_age')},"
        "INT(start_age)+IF(rounding=1,IF(start_part>age_part,1,0),rounding/2))-age_steps,-steps_run)", WHOLE),
    Q("starts_later", "1 if rounding has brought the start forward, so that its first instalment is still to come",
        "IF(has_start_age,IF(AND(IF(monthly,steps_to_start=0,steps_to_start>=0),"
        "start_age-age-steps_to_start/steps_a_year>1E-9),1,0),0)", WHOLE),
    Q("first_apart", "1 if that instalment is in arrears, and so is paid as its step begins",
        "is_annuity*starts_later*(1-in_advance)", WHOLE),
    Q("first_due", "Date of the very first instalment, in steps times the frequency",
        "steps_to_start*frequency+IF(has_start_age,0,(1-in_advance)*steps_a_year)", WHOLE),
    Q("guarantee_from", "Step at which the guarantee is secured by being in force", "MAX(steps_to_start,0)", WHOLE),
    Q("saving_steps", "Steps in which the contract can take premiums or lapse",
        "IF(has_start_age,MIN(MAX(steps_to_start,0),steps_left),IF(is_annuity,0,steps_left))", WHOLE),
    Q("premium_steps", "Steps in which premiums are still due. A new contract on the tariff pays one at least.",
        "IF(has_premium,MIN(IF(has_premium_term,MAX(premium_term*steps_a_year-steps_run,0),"
        "IF(AND(on_tariff,has_start_age),MAX(saving_steps,IF(AND(steps_run=0,start_age>age),1,0)),saving_steps)),"
        "steps_left),0)", WHOLE),
    Q("steps_needed", "Steps until nothing more can be paid",
        "MIN(steps_left,MAX((oldest_age+1-age_shift)*steps_a_year-age_steps,"
        "IF(has_partner,(oldest_age+1)*steps_a_year-partner_steps,-for_ever),"
        "IF(has_guarantee,steps_to_start+guarantee*steps_a_year,-for_ever)))+1", WHOLE),
)

CLOCK = (
    Q("elapsed", "Step", "previous.elapsed+1", WHOLE, -1, True),
    Q("step", "Step, counted from the valuation date", "elapsed+first_step", WHOLE),
    Q("attained_age", "Age", _years("age_steps+step"), WHOLE, is_kept=True),
    Q("partner_attained", "Partner's age", _years("partner_steps+step"), WHOLE),
    Q("policy_year", "Policy year", _years("steps_run+step") + "+1", WHOLE),
    Q("calendar_year", "Calendar year", "first_year+" + _years("months_gone+step"), WHOLE),
    Q("projection_year", "Years from the valuation date", _years("step"), WHOLE),
    Q("covered", "Within the term (1)", "IF(step<steps_left,1,0)", WHOLE),
    Q("q_table", "Yearly q of the table", "IF(AND(step<steps_left,is_used),member_rate,0)", CHANCE),
    Q("partner_q_table", "Partner's yearly q of the table",
        "IF(has_partner,IF(AND(step<steps_left,is_used),partner_rate,0),0)", CHANCE),
    Q("rise", "Indexation at the next anniversary", "indexation", RATE, 0),
    Q("index", "Index of the amount",
        "previous.index*IF(IF(monthly,MOD(steps_run+step,steps_a_year)=0,1),1+previous.rise,1)", CHANCE, 1),
)

PAYMENTS = (
    Q("level", "Amount, per life", "IF(is_used,first_amount*index*factor_series,0)"),
    Q("paid_before", "Instalments due before the step, counted from the very first",
        "INT((step*frequency-in_advance-first_due)/steps_a_year)+1", WHOLE),
    Q("paid_after", "Instalments due by its end", "INT(((step+1)*frequency-in_advance-first_due)/steps_a_year)+1",
        WHOLE),
    Q("first_pension", "First instalment, paid at the start",
        "IF(AND(first_apart=1,step=steps_to_start),"
        "level/frequency/IF(monthly,1,1+IF(step=used_from,rise,earlier_rise)),0)"),
    *_instalments("certain", "Guaranteed pension", "has_guarantee", "first_apart", "guarantee*frequency"),
    *_instalments("life", "Pension for life", "is_annuity", "IF(has_guarantee,guarantee*frequency,first_apart)",
        "for_ever"),
    *_instalments("widow", "Partner's pension", "has_partner", "-for_ever", "for_ever", "partner_share"),
    Q("guaranteed", "The guarantee runs (1)",
        "IF(has_guarantee,IF(AND(step>=guarantee_from,paid_before<guarantee*frequency),1,0),0)", WHOLE),
    Q("on_death", "Paid on death", "pays_on_death*covered*level"),
    Q("due_now", "Maturity that is due at once", "IF(AND(pays_at_end,monthly),IF(AND(steps_left=0,step=0),level,0),0)"),
    Q("on_maturity", "Paid on maturity", "IF(pays_at_end,IF(step+1=steps_left,level,0),0)"),
    Q("due_start", "Share of the yearly premium at the start",
        "IF(has_premium,IF(step<premium_steps,IF(monthly,"
        "IF(MOD((steps_run+step)*premium_frequency,steps_a_year)=0,1/premium_frequency,0),"
        "(premium_frequency+1)/(2*premium_frequency)),0),0)", CHANCE),
    Q("due_end", "Share of the yearly premium at the end",
        "IF(AND(has_premium,1-monthly),IF(step<premium_steps,(premium_frequency-1)/(2*premium_frequency),0),0)",
        CHANCE),
)

TARIFF_TERMS = (
    Q("priced_from", "First step that the tariff needs: that of issue, while premiums are due",
        "IF(premium_steps>0,-steps_run,0)", WHOLE),
    Q("priced_guarantee", "Step at which the guarantee is secured, as seen at issue", "MAX(steps_to_start,-steps_run)",
        WHOLE),
    Q("tariff_discount", "Discount for one step at the technical rate", "1/(1+technical_rate)^(1/steps_a_year)",
        CHANCE),
)
AT_ISSUE = (Q("issue_amount", "Amount at issue", "benefit/INDEX(all.index,steps_run+1)"),)
TARIFF_VALUES = (
    Q("q", "Tariff's q for the step", _in_a_step("IF(q_table>=1,1,MIN(q_table*pricing_factor,1))"), CHANCE),
    Q("partner_q", "Partner's q for the step",
        _in_a_step("IF(partner_q_table>=1,1,MIN(partner_q_table*pricing_factor,1))"), CHANCE),
    Q("cost", "Management loading", "management*issue_amount*covered/steps_a_year"),
    Q("own_value", "Value of what depends on the member's life",
        "first_pension+life_start+cost*(1-guaranteed)"
        "+tariff_discount*(q*on_death+(1-q)*(life_end+on_maturity+next.own_value))", MONEY, 0),
    Q("certain_value", "Value of the guarantee",
        "certain_start+cost*guaranteed+tariff_discount*IF(step<guarantee_from,1-q,1)*(certain_end+next.certain_value)",
        MONEY, 0),
    Q("widow_value", "Value of a partner's pension in payment",
        "has_partner*(widow_start+cost*(1-guaranteed)+tariff_discount*(1-partner_q)*(widow_end+next.widow_value))",
        MONEY, 0),
    Q("widow_costs", "Its further costs, if the guarantee was not secured",
        "has_partner*(cost*guaranteed+tariff_discount*(1-partner_q)*next.widow_costs)", MONEY, 0),
    Q("reversion", "Value of the partner's pension while both live",
        "tariff_discount*(1-partner_q)*(q*(widow_end+next.widow_value+IF(step<guarantee_from,next.widow_costs,0))"
        "+(1-q)*next.reversion)", MONEY, 0),
    Q("outgo", "Value of benefits and management", "own_value+certain_value+reversion"),
    Q("premium_annuity", "Value of a yearly premium of 1",
        "due_start+tariff_discount*(1-q)*(due_end+next.premium_annuity)", CHANCE, 0),
)
TARIFF_PREMIUM = (
    Q("tariff_premium", "The tariff's yearly premium, by equivalence at issue",
        "IF(has_premium,IF(premium_steps>0,(INDEX(all.outgo,1)+zillmer*issue_amount)"
        "/((1-collection)*INDEX(all.premium_annuity,1)-acquisition),0),0)"),
)
TARIFF_RESERVE = (
    Q("reserve", "Zillmer reserve at the start",
        "outgo-(1-collection)*tariff_premium*premium_annuity"
        "+IF(AND(elapsed=0,tariff_premium>0),zillmer*issue_amount+acquisition*tariff_premium,0)"),
)


def _surrender(later: int) -> str:
    reserve = f"MAX(INDEX(all.reserve,steps_run+step+{later + 1}),0)"
    return f"IF(takes_reserve,surrender_share*{reserve},surrender_value*level)"


def _discount(time: str) -> str:
    def of(column: str) -> str:
        return f"LOOKUP({time},all.maturity,all.{column})"

    return f"{of('price')}/(1+{of('forward')})^({time}-{of('maturity')})"


ASSUMPTIONS = (
    Q("surrender_start", "Surrender value at the start", _surrender(0)),
    Q("surrender_end", "Surrender value at the end", _surrender(1)),
    Q("commission_rate", "Commission", "commission", RATE),
    Q("reinsurance_due", "Reinsurance premium, per life",
        "covered*(IF(share_ceded>0,reinsurance_premium,0)+reinsurance_rate*share_ceded*level)/steps_a_year"),
    Q("q_best", "Yearly q, best estimate", "IF(q_table>=1,1,MIN(q_table*mortality_factor*member_experience,1))",
        CHANCE),
    Q("partner_q_best", "Partner's yearly q, best estimate",
        "IF(partner_q_table>=1,1,MIN(partner_q_table*partner_experience,1))", CHANCE),
    Q("lapse_best", "Yearly lapse rate. Nobody lapses in the last step.",
        "IF(can_save,IF(step+1<saving_steps,lapse_rate,0),0)", CHANCE),
    Q("inflation", "Yearly expense inflation", "expense_inflation", RATE),
    Q("end_time", "Years to the end of the step", "(step+1)/steps_a_year", "0.0000"),
    Q("discount_end", "Discount factor at the end", _discount("end_time"), CHANCE, 1),
    Q("discount", "Discount factor at the start", "previous.discount_end", CHANCE),
)


def _shocked(best: str, table: str) -> str:
    change = f"MIN({best}*(1+death_change)+IF(step<steps_a_year,death_extra,0),1)"
    return f"IF(shocks_deaths,IF({table}>=1,1,{change}),{best})"


FLOWS = {
    "premiums": ("Premiums", "lives*yearly_premium*due_start*in_force", "lives*yearly_premium*due_end*survives"),
    "expenses": ("Expenses",
        "lives*expense*(1+expense_change)*previous.prices*covered/steps_a_year"
        "*IF(guaranteed=1,secured+has_partner*dead_before*previous.partner_alive,in_force+previous.widowed)", "0"),
    "commissions": ("Commissions", "premiums_start*commission_rate", "premiums_end*commission_rate"),
    "annuities": ("Pensions", "lives*((first_pension+life_start)*in_force+certain_start*secured)",
        "lives*(life_end*survives+certain_end*IF(step<guarantee_from,survives,secured))"),
    "partner_pensions": ("Partners' pensions", "lives*widow_start*previous.widowed", "lives*widow_end*widowed"),
    "death_benefits": ("Death benefits", "0", "lives*on_death*deaths"),
    "maturities": ("Maturities", "lives*due_now*in_force", "lives*on_maturity*survives"),
    "surrenders": ("Surrenders", "0", "lives*surrender_end*lapses"),
}
"""For each kind of payment, in the engine's order: its label, and what is due at the start and the end of a step."""
_BENEFITS = "pv_annuities+pv_partner_pensions+pv_death_benefits+pv_maturities+pv_surrenders"

PROJECTION = (
    Q("own_step", "Step", "step", WHOLE, is_kept=True),
    Q("own_age", "Age", "attained_age", WHOLE, is_kept=True),
    Q("q_year", "Yearly q after the shock", _shocked("q_best", "q_table"), CHANCE),
    Q("q", "q for the step", _in_a_step("q_year"), CHANCE),
    Q("lapse_year", "Yearly lapse rate after the shock", "shocked_lapses", CHANCE),
    Q("lapse", "Lapse rate for the step", _in_a_step("lapse_year"), CHANCE),
    Q("in_force", "In force at the start", "previous.survives", CHANCE),
    Q("deaths", "Dies in the step", "in_force*q", CHANCE),
    Q("lapses", "Lapses at its end", "(in_force-deaths)*lapse", CHANCE),
    Q("survives", "In force at the end", "in_force-deaths-lapses", CHANCE, 1),
    Q("secured", "In force when the guarantee is secured", "IF(step<=guarantee_from,in_force,previous.secured)",
        CHANCE, 1),
    Q("dead", "Has died while in force", "previous.dead+deaths", CHANCE, 0),
    Q("dead_before", "Has died before the guarantee was secured",
        "IF(step<=guarantee_from,previous.dead,previous.dead_before)", CHANCE, 0),
    Q("partner_q", "Partner's q for the step", _in_a_step(_shocked("partner_q_best", "partner_q_table")), CHANCE),
    Q("partner_alive", "Partner alive at the end", "previous.partner_alive*(1-partner_q)", CHANCE, 1),
    Q("widowed", "Partner's pension in payment at the end", "has_partner*dead*partner_alive", CHANCE, 0),
    Q("prices", "Index of expenses at the end", "previous.prices*(1+inflation+inflation_change)^(1/steps_a_year)",
        CHANCE, 1),
    *(
        Q(f"{kind}_{end}", f"{label} at the {end}", formula)
        for kind, (label, *formulas) in FLOWS.items()
        for end, formula in zip(("start", "end"), formulas, strict=True)
    ),
    *(
        Q(f"pv_{kind}", f"Present value: {label.lower()}", f"{kind}_start*discount+{kind}_end*discount_end")
        for kind, (label, *_) in FLOWS.items()
    ),
    Q("pv", "Present value of outgo less premiums", f"{_BENEFITS}+pv_expenses+pv_commissions-pv_premiums"),
    Q("pv_ceded", "Present value: ceded benefits", f"share_ceded*IF(death_only,pv_death_benefits,{_BENEFITS})"),
    Q("pv_price", "Present value: reinsurance premiums, but for a swap's",
        "on_original_terms*share_ceded*(pv_premiums-pv_commissions)+lives*reinsurance_due*in_force*discount"),
    Q("pv_net", "Present value after reinsurance", "pv-pv_ceded+pv_price"),
)

_CAN_LEAVE, _PAID_OUT = "OR(saving_steps>0,starts_later=1)", "lives*INDEX(all.surrender_start,1)"
STRAINS = (
    Q("strain", "If all gave up today: the surrender value less the best estimate",
        f"IF({_CAN_LEAVE},{_PAID_OUT}-SUM(all.pv),0)"),
    Q("net_strain", "The same after reinsurance",
        f"IF({_CAN_LEAVE},{_PAID_OUT}*(1-share_ceded*(1-death_only))-SUM(all.pv_net),0)"),
)
# fmt: on

BEST_ESTIMATE: dict[str, float | str] = {"shocked_lapses": "lapse_best"} | dict.fromkeys(
    ("shocks_deaths", "death_change", "death_extra", "expense_change", "inflation_change"), 0.0
)
SHOCKS: dict[str, dict[str, float | str]] = {
    "mortality": {"shocks_deaths": 1.0, "death_change": "mortality_shock"},
    "longevity": {"shocks_deaths": 1.0, "death_change": "-longevity_shock"},
    "catastrophe": {"shocks_deaths": 1.0, "death_extra": "catastrophe_shock"},
    "expense": {"expense_change": "expense_shock", "inflation_change": "expense_inflation_shock"},
    "lapse_up": {"shocked_lapses": "MIN(lapse_best*(1+lapse_up_shock),1)"},
    "lapse_down": {"shocked_lapses": "lapse_best-MIN(lapse_best*lapse_down_shock,lapse_down_limit)"},
}
"""What each shock changes in the ``PROJECTION``."""
