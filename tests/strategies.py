"""Random but valid policies, for property tests."""

from hypothesis import strategies as st

TARIFF = {
    "technical_rate": 0.015,
    "pricing_factor": 1.1,
    "zillmer": 0.02,
    "acquisition": 0.3,
    "collection": 0.03,
    "management": 0.001,
}
TARIFF_TEXT = "; ".join(f"{name}={value}" for name, value in TARIFF.items())
PRODUCTS = ("annuity", "partner", "term", "whole_life", "endowment", "pure_endowment")


@st.composite
def policy(draw, products=PRODUCTS, fractions=(0, 0, 0.25, 0.5, 0.875)):
    """Any column may be used. Half of the pensions with a start age are within three years of it."""

    def maybe(name, values):
        if draw(st.booleans()):
            row[name] = draw(values)

    def age():
        return draw(st.integers(32, 80)) + draw(st.sampled_from(fractions))

    product = draw(st.sampled_from(products))
    row = {"product": product, "sex": draw(st.sampled_from("MF")), "age": age(), "amount": draw(st.integers(1, 50_000))}
    maybe("count", st.integers(1, 500))
    maybe("duration", st.integers(0, 9))
    maybe("premium", st.sampled_from([120, 900, "tariff"]))
    maybe("premium_term", st.sampled_from([1, 5, 12]))
    maybe("expense", st.integers(1, 90))
    maybe("indexation", st.sampled_from([0.02, -0.01]))
    maybe("lapse_rate", st.sampled_from([0.03, 0.5]))
    maybe("surrender_share", st.sampled_from([0.9, 1.0]))
    maybe("mortality_factor", st.sampled_from([0.7, 3.0]))
    if product in ("term", "endowment", "pure_endowment"):
        row["term"] = draw(st.integers(10, 30))
    if product in ("annuity", "partner"):
        maybe("frequency", st.sampled_from([2, 4, 12]))
        maybe("timing", st.sampled_from(["arrears", "advance"]))
        start = st.integers(60, 70) | st.integers(-3, 3).map(lambda years: int(row["age"]) + years)
        maybe("start_age", st.tuples(start, st.sampled_from(fractions)).map(sum))
        maybe("revisable", st.just("yes"))
        maybe("term", st.integers(48, 55))
        if product == "partner" or draw(st.booleans()):
            row |= {"partner_sex": draw(st.sampled_from("MF")), "partner_age": age(), "partner_share": 0.7}
    if product == "annuity":
        maybe("guarantee", st.integers(1, 15))
    return row


@st.composite
def real_policy(draw, steps=12, products=PRODUCTS):
    """With times in whole steps, and any of the series and tables of ``by_month``. Those that surrender a reserve
    are short, since the plain loop values each reserve afresh."""

    def maybe(name, *values):
        if draw(st.booleans()):
            row[name] = draw(st.sampled_from(values))

    def years(low, high):
        return draw(st.integers(low * steps, high * steps)) / steps

    row = draw(policy(products, fractions=(0,)))
    row |= {name: row[name] + years(0, 1) for name in ("age", "start_age", "partner_age", "duration") if name in row}
    row["table"] = draw(st.sampled_from(["light", "heavy"]))
    maybe("commission", 0.05, "commissions")
    maybe("amount_factor", "decreasing")
    maybe("lapse_rate", "lapses", 0.08)
    maybe("mortality_factor", "rating")
    maybe("indexation", "rises", "prices")
    maybe("technical_rate", 0.03, 0.0025)
    maybe("pricing_table", "light", "heavy")
    maybe("age_shift", -4, 3)
    if steps > 1:
        maybe("premium_frequency", 2, 4, 12)
    if "term" in row:
        row["term"] += years(1, 2)
    if "partner_age" in row:
        maybe("partner_table", "light", "heavy")
    if "surrender_share" not in row or row["product"] in ("whole_life", "partner", "annuity"):
        row.pop("surrender_share", None)
        maybe("surrender_value", 0.1, "values")
        if row["product"] == "annuity" and "surrender_value" not in row and draw(st.booleans()):
            row |= {"surrender_share": 0.9, "start_age": row["age"] + years(1, 2)}
    else:
        row["term"] = row.get("duration", 0) + years(1, 5)
        maybe("surrender_share", "values")
    return row


@st.composite
def traced_policy(draw, steps, products=PRODUCTS):
    """Every column at once, at any fraction of a year, with reinsurance, and with reserves of any length."""

    def maybe(name, *values):
        if draw(st.booleans()):
            row[name] = draw(st.sampled_from(values))

    row = draw(real_policy(steps, products))
    for name in (each for each in ("age", "start_age", "partner_age") if each in row):
        row[name] += draw(st.sampled_from([0, 0, 0.01, 0.3, 0.85]))
    if "surrender_value" not in row:
        maybe("surrender_share", 0.95, "values")
    if "amount_factor" not in row:
        maybe("amount_factor", 0.8)
    maybe("premium_frequency", 4)
    if draw(st.booleans()):
        row |= draw(st.sampled_from([{"ceded_share": 0.4}, {"retention": 900}]))
        row |= {"reinsurer": "Re", "reinsurer_rating": "A"}
        prices = ("reinsurance_premium", "original"), ("reinsurance_premium", 35), ("swap_premium", 1.04)
        row.update([draw(st.sampled_from([*prices, ("reinsurance_rate", 0.002), ("reinsurance_rate", "rises")]))])
        if row["product"] in ("term", "whole_life", "endowment"):
            maybe("ceded_benefits", "death")
    return row
