"""The columns of a list of assets: their names, their other spellings, their ranges and their help."""

from xlscr.basis.assets import CHARGED_RISKS, AssetKind, Treatment
from xlscr.inputs.column_values import Bounds
from xlscr.inputs.counterparties import SOLVENCY_RATIO
from xlscr.inputs.limits import LONGEST_MATURITY
from xlscr.inputs.named_columns import YES_OR_NO, Column, Fields

_SIZE, _YEARS = ("size",), Bounds(0, LONGEST_MATURITY)
_KINDS = {
    "supranational": "supranational bond",
    "covered": "covered bond, pfandbrief",
    "corporate": "corporate bond, corporates",
    "deposit": "term deposit, fixed deposit",
    "fund": "funds, investment fund, collective investment",
    "property": "real estate, investment property",
    "cash": "cash at bank, bank account",
    "receivable": "receivables",
    "securitisation": "securitization, abs, mbs, clo, collateralised security",
    "derivative": "derivatives, swap, option, future, forward, interest rate swap, fx forward, cds",
}
ANY_GOVERNMENT = len(AssetKind)
"""The place among the kinds of a government bond that is to be sorted by its country."""
FLOATING = 1
"""Its place among the types of coupon."""

COLUMNS = {
    "id": Column("A label, such as the ISIN.", "isin, asset id, asset id code, identifier, security id, wkn"),
    "kind": Column(
        "What it is. A government is sorted by its country. Or give cic.",
        "asset class, asset type, type, class, category, asset category",
        choices={each.name.lower(): _KINDS.get(each.name.lower(), "") for each in AssetKind}
        | {"government": "government bond, sovereign"},
    ),
    "issuer": Column(
        "The issuer, the bank or the building.", "issuer name, counterparty, emittent, emetteur, emittente"
    ),
    "market_value": Column(
        "In the home currency, with accrued interest.",
        "value, fair value, dirty value, solvency ii value, total solvency ii amount, marktwert, zeitwert, "
        "valeur de marche, valore di mercato, valor de mercado, marktwaarde, market value dirty, "
        "market value incl accrued, market value incl accrued interest",
        Bounds(-1e15),
        units=_SIZE,
    ),
    "currency": Column(
        "That of its payments, of a share's main listing, or of a building's place (the home currency).",
        "ccy, wahrung, devise, valuta, divisa",
    ),
    "rating": Column(
        "A long-term rating such as AA- or Baa2, or several with / between them (unrated).",
        "external rating, credit rating, rating 1, s p, s p rating, sp rating, notation",
    ),
    "nominal": Column(
        "In the home currency. Without it, a bond has no spread over the curve.",
        "par, par amount, par value, face value, nominal value, nominal amount, notional, nennwert, nominale",
        Bounds(-1e15),
        units=_SIZE,
    ),
    "coupon": Column(
        "Yearly, as a share of the nominal; 0 for a zero-coupon bond.",
        "coupon rate, kupon, cedola, cupon",
        Bounds(-0.02, 0.25, rate=True),
        units=("rate",),
        usual=(0.002, 0.2),
    ),
    "maturity": Column(
        "Years from the valuation date, or a date, or the word perpetual.",
        "maturity date, years to maturity, time to maturity, redemption date, falligkeit, echeance, scadenza",
    ),
    "duration": Column(
        "The modified duration (calculated from coupon and maturity).",
        "modified duration, mod duration, effective duration",
        _YEARS,
        units=("time",),
    ),
    "name": Column("A description.", "description, item title, security name, instrument name, bezeichnung"),
    "cic": Column("Instead of kind: the Complementary Identification Code, such as DE21.", "cic code"),
    "group": Column(
        "The issuer's group, which is one name for concentration and default.",
        "issuer group, parent, ultimate parent, parent company, konzern",
    ),
    "issuer_code": Column("The issuer's LEI. Rows that share one are one name.", "lei, issuer lei"),
    "group_code": Column("The group's LEI.", "group lei, issuer group code, parent lei"),
    "country": Column("The issuer's, as two letters.", "issuer country, land, pays"),
    "rating_2": Column(
        "A second agency's. Of several ratings, the second best counts.",
        "moodys, moody s, moody s rating, moodys rating",
    ),
    "rating_3": Column("A third agency's.", "fitch, fitch rating"),
    "step": Column(
        "Instead of ratings: the credit quality step from 0 to 6, or 9 if unrated.", "cqs, credit quality step"
    ),
    "solvency_ratio": SOLVENCY_RATIO,
    "coupon_type": Column(
        "How the coupon is set (fixed).",
        "interest rate type, rate type",
        choices={
            "fixed": "fix, zero, zero coupon, step up",
            "floating": "float, floater, frn",
            "variable": "",
            "inflation_linked": "index linked, inflation",
        },
    ),
    "frequency": Column("Coupons a year (1).", "coupon frequency, coupons per year", Bounds(0, 52, whole=True)),
    "spread_duration": Column(
        "For spread risk, where that differs (duration).",
        "credit duration, credit sensitivity",
        _YEARS,
        units=("time",),
    ),
    "collateral": Column(
        "Its risk-adjusted value; for a mortgage, that of the property.", "property value", Bounds(), units=_SIZE
    ),
    "treatment": Column(
        "A lower charge whose conditions you meet (ordinary). exempt is for what an exempt body owes or guarantees.",
        choices={each.name.lower(): "" for each in Treatment},
    ),
    "participation": Column("Whether it is a holding in a related undertaking (no).", choices=YES_OR_NO),
    "unit_linked": Column(
        "Whether policyholders bear its risk (no).",
        "index linked",
        choices=YES_OR_NO,
        titled="unit linked (assets|funds|holdings)",
    ),
    "fund": Column("The fund through which it is held, if that was looked through."),
    "charge": Column(
        "For a derivative, a structured note or a securitisation: its capital charge, by your own calculation.",
        "capital charge",
        Bounds(),
        units=_SIZE,
    ),
    "charged_risk": Column(
        "The sub-module to which charge is added (spread). A derivative needs it.",
        choices=dict.fromkeys(CHARGED_RISKS, ""),
    ),
}
FIELDS = Fields(
    COLUMNS,
    (("kind", "cic"), ("market_value",)),
    ("market_value", "cic"),
    weighty=r"accrued\w*|stuckzins\w*|clean|fx|exchange rate|call\w*|hedg\w*|guarantee\w*|short|status|scale|units?",
)
