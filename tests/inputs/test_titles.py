"""What a title, a heading or a product's name says is used, asked about or warned of."""

import re

import pytest
from pytest import approx

from support import MAN65, TABLE, by_name, call, csv, policies
from xlscr.errors import InputError
from xlscr.notes import Doubt, collect_notes

PENSION = "product,sex,age,amount\nannuity,M,65,3"
COVER = {"product": "term", "sex": "M", "age": 45, "amount": 100_000, "term": 10}
CASH = "kind,issuer,rating,market_value\ncash,Bank,A,100"
CURVE = "maturity,spot\n12,0.01\n60,0.04"


def bel(portfolio, options="", **inputs):
    return by_name("LIFE_BEL", portfolio, TABLE, 0.02, "bel", options, **inputs)


def warnings_of(function, *arguments, **named):
    with collect_notes() as notes:
        function(*arguments, **named)
    return " ".join(each for each in notes if isinstance(each, Doubt))


def first_cure(function, *arguments, **named):
    with pytest.raises(InputError) as error:
        function(*arguments, **named)
    return re.search(r'"(\w+_layout=[^"]+)"', str(error.value))[1]


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        ("Amounts in £m", 1e6),
        ("EUR m", 1e6),
        ("in $M", 1e6),
        ("€k", 1e3),
        ("in bn", 1e9),
        ("Weekly pensions", 52),
        ("Rentes mensuelles", 12),
        ("Unit: 1000", 1e3),
        ("$MM", 1e6),
    ],
)
def test_a_size_or_a_period_in_a_title_is_asked_about(title, factor):
    titled = csv(f"{title}\n{PENSION}")
    assert bel(titled, first_cure(bel, titled)) == approx(factor * bel(csv(PENSION)))


@pytest.mark.parametrize(
    ("title", "column"),
    [
        ("Ages at entry", "entry_age"),
        ("Deferred pensions from age 67", "start_age"),
        ("All guaranteed for 5 years", "guarantee"),
        ("Pensions paid in advance", "timing"),
        ("Index-linked annuities", "indexation"),
        ("Rentes différées", "start_age"),
        ("Decreasing cover", "amount_factor"),
    ],
)
def test_a_title_that_speaks_of_a_missing_column_gets_a_warning(title, column):
    titled = csv(f"{title}\n{PENSION}")
    assert f"no column {column}" in warnings_of(bel, titled)
    assert warnings_of(bel, titled, "portfolio_layout=titles: ignored") == ""


def test_a_title_of_single_premiums_matters_beside_a_column_of_premiums():
    titled = "Single premium annuities\nproduct,sex,age,amount,start_age,{}\nannuity,M,45,3,65,20"
    warned = [bool(warnings_of(bel, csv(titled.format(name)))) for name in ("premium", "single_premium", "expense")]
    assert warned == [True, False, False]


def test_a_unit_in_one_heading_does_not_settle_a_title_about_all_amounts():
    def titled(title):
        return csv(f"{title}\nproduct,sex,age,term,amount (000),premium\nterm,M,45,10,100,0.6")

    everything = titled("All amounts in thousands")
    assert bel(everything, first_cure(bel, everything)) == approx(bel(policies(COVER | {"premium": 600})))
    assert bel(titled("Benefits in thousands")) == approx(bel(policies(COVER | {"premium": 0.6})))


def test_market_values_in_another_currency_get_a_warning():
    def warned(options):
        assets = csv("kind,issuer,rating,Market value (USD)\ncash,Bank,A,100")
        arguments = policies(MAN65), TABLE, 0.02, "default", options
        return "set currency=USD" in warnings_of(by_name, "SOLV2_SCR", *arguments, assets=assets)

    assert [warned(""), warned("currency=USD")] == [True, False]


@pytest.mark.parametrize("heading", ["Jahresrente in EUR", "Rente annuelle", "Annuity amount"])
def test_usual_headings_of_a_yearly_pension(heading):
    assert bel(csv(PENSION.replace("amount", heading))) == bel(csv(PENSION))


def test_usual_headings_of_an_age_and_of_deaths():
    assert bel(csv(PENSION.replace("age", "Age at valuation date"))) == bel(csv(PENSION))
    usual, clean = (csv(f"{each}\n80,100") for each in ("Actual (lives),Expected (best estimate)", "actual,expected"))
    assert call("PG_UPDATE", usual, "mean") == call("PG_UPDATE", clean, "mean")


def default_risk(assets):
    return by_name("SOLV2_SCR", policies(MAN65), TABLE, 0.02, "default", assets=csv(assets))


@pytest.mark.parametrize("heading", ["Market value (dirty)", "Market value (incl. accrued)"])
def test_usual_headings_of_a_market_value(heading):
    assert default_risk(CASH.replace("market_value", heading)) == default_risk(CASH) > 0


def test_a_title_of_unit_linked_assets_gets_a_warning():
    assert "no column unit_linked" in warnings_of(default_risk, f"Unit-linked assets\n{CASH}")


def test_rates_under_a_title_of_swaps_may_be_declared_spot_rates():
    curve = csv(f"Swap curve\n{CURVE.replace('spot', 'rate')}")
    with pytest.raises(InputError, match="rates: spot"):
        call("CURVE_DISCOUNT", curve, 60)
    assert call("CURVE_DISCOUNT", curve, 60, "curve_layout=rates: spot") == approx(1.04**-60)


def test_a_title_that_says_nothing_more_gets_none():
    for title in ("Annuities in force at 31 December, in EUR", "Excludes deferred members", "Non-deferred"):
        assert warnings_of(bel, csv(f"{title}\n{PENSION}")) == ""
    series = csv("Reviewed quarterly\npolicy_year,lapses\n1,0.01")
    assert warnings_of(bel, policies(COVER | {"lapse_rate": "lapses", "duration": 0}), assumptions=series) == ""
    assert warnings_of(bel, csv("Deferred pensions\nproduct,sex,age,amount,start_age\nannuity,M,45,3,65")) == ""


@pytest.mark.parametrize("heading", ["Policy year", "Contract year", "Policy month"])
def test_a_policy_year_is_no_id(heading):
    rows = policies(COVER | {heading: 6}, COVER | {heading: 6})
    assert f"({heading}) is not used, but may bear on the figures" in warnings_of(bel, rows)


@pytest.mark.parametrize(
    ("product", "sound", "faulty"),
    [("Deferred annuity", 70, ""), ("deferred_annuity", 60, ""), ("Immediate annuity", 65, 70)],
)
def test_a_products_name_must_agree_with_its_start_age(product, sound, faulty):
    def row(product, start):
        return policies(MAN65 | {"product": product, "start_age": start})

    assert bel(row(product, sound)) == bel(row("annuity", sound))
    if "_" not in product:
        assert bel(row(product, faulty), first_cure(bel, row(product, faulty))) == bel(row("annuity", faulty))
    with pytest.raises(InputError, match=r"row 2, column E \(start_age\)"):
        bel(row(product, faulty))


def test_money_is_no_number_of_deaths_or_lives():
    with pytest.raises(InputError, match="amount of money, but actual counts lives"):
        call("PG_UPDATE", csv("actual (EUR),expected (EUR)\n80000,100000"), "mean")
    with pytest.raises(InputError, match="amount of money, but count counts lives"):
        bel(policies(MAN65 | {"count (£)": 5}))


@pytest.mark.parametrize("title", ["Lapses in percent", "in %", "Rates per mille"])
def test_a_unit_in_the_title_of_assumptions_is_asked_about_unless_each_value_has_its_own(title):
    def valued(value, options=""):
        series = csv(f"{title}\npolicy_year,lapses\n1,{value}")
        return bel(policies(COVER | {"lapse_rate": "lapses"}), options, assumptions=series)

    expected = bel(policies(COVER | {"lapse_rate": 0.005}))
    assert [valued("0.5%"), valued(0.005, first_cure(valued, 0.5))] == approx([expected] * 2)


@pytest.mark.parametrize(("title", "name"), [("Monthly lapse rates", "lapses"), ("Lapses", "lapses per month")])
def test_series_that_are_called_monthly_get_a_warning(title, name):
    rows, series = policies(COVER | {"lapse_rate": name}), csv(f"{title}\npolicy_year,{name}\n1,0.01")
    assert "yearly, not per month" in warnings_of(bel, rows, assumptions=series)


def test_a_title_may_give_a_curves_maturities_in_months():
    def discount(options=""):
        return call("CURVE_DISCOUNT", csv(f"Maturities in months\n{CURVE}"), 5, options)

    assert discount(first_cure(discount)) == approx(1.04**-5)
    assert call("CURVE_DISCOUNT", csv(f"Curve at the month end\n{CURVE}"), 60) == approx(1.04**-60)


@pytest.mark.parametrize(
    ("title", "is_adjusted"),
    [
        *((each, True) for each in ("Spot +VA", "VA 20bp", "VA = 0.2%", "including matching adjustment")),
        *((each, True) for each in ("mit Volatilitätsanpassung", "avec correction pour volatilité", "eurWithVA")),
        *((each, False) for each in ("Volatility adjustment: No", "VA not applied", "w/o VA", "Curve before VA")),
        *((each, False) for each in ("No VA", "VA = 0", "VA: n/a", "ex VA", "Valuation curve")),
    ],
)
def test_a_curve_whose_title_names_an_adjustment_needs_its_basic_curve(title, is_adjusted):
    def margin(text):
        return call("SOLV2_SCR", policies(MAN65), TABLE, csv(text), "risk_margin")

    if is_adjusted:
        with pytest.raises(InputError, match="basic_curve"):
            margin(f"{title}\n{CURVE}")
    else:
        assert margin(f"{title}\n{CURVE}") == margin(CURVE)


@pytest.mark.parametrize(
    "title",
    [
        "Roll-forward to 31.12.2025",
        "Forward-looking assessment",
        "Brought forward from Q3",
        "Last liquid forward rate 2.4%",
        "Continuous Mortality Investigation basis",
        "Courbe par maturité",
        "UFR 3.3%; CRA 10 bp",
    ],
)
def test_a_word_in_another_sense_leaves_spot_rates_as_they_are(title):
    with collect_notes() as notes:
        assert call("CURVE_DISCOUNT", csv(f'"{title}"\n{CURVE.replace("spot", "rate")}'), 60) == approx(1.04**-60)
    assert notes == []


def test_a_curves_title_that_is_not_plain_is_no_licence_to_guess():
    for text in ("Plan going forward\nmaturity,rate\n1,0.01\n9,0.02", "CRA 10 bp\nmaturity,rate\n1,2.1\n9,2.2"):
        with pytest.raises(InputError, match="curve_layout"):
            call("CURVE_DISCOUNT", csv(text), 5)
