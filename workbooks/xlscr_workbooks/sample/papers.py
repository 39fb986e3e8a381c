"""The papers' own cases and printed figures, for the templates and for ``xlscr validate``."""

import math

from xlscr.inputs.grid import Grid

Row = dict[str, str | float]


def table(name: str, rows: list[Row]) -> Grid:
    header = list(dict.fromkeys(column for row in rows for column in row))
    return Grid.of([header, *([row.get(column, "") for column in header] for row in rows)], name)


def _pension(segment: str, sex: str, count: float, with_partner: bool = False) -> Row:
    row: Row = {"id": f"{segment} {sex}", "product": "annuity", "sex": sex, "age": 65, "count": count, "amount": 10_000}
    partner: Row = {"partner_sex": "F" if sex == "M" else "M", "partner_age": 65, "partner_share": 0.7}
    return row | (partner if with_partner else {}) | {"segment": segment}


# Stevens, De Waegenaere and Melenberg (2010), section 5, for 1,000 lives with pensions of 10,000.
STEVENS_PORTFOLIOS = [
    _pension("d1", "M", 1000),
    _pension("d2", "F", 1000),
    *(_pension("d3", sex, 500) for sex in "MF"),
    *(_pension("d4", sex, 500, with_partner=True) for sex in "MF"),
]
# Table 4: the quantiles, in thousandths, of the normal that matches a lognormal. None is a misprint (0.001 for 0.010).
STEVENS_LEVELS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99)
STEVENS_TABLE_4 = {
    (-3.9553, 0.14693): (13, 14, 15, 16, 17, 19, 21, 23, 24, 25, 26),
    (-1.9579, 0.054624): (123, 126, 129, 131, 136, 141, 147, 151, 154, 157, 159),
    (-4.3077, 0.23096): (6, 7, 9, None, 12, 14, 16, 18, 19, 20, 21),
    (-2.0208, 0.063193): (113, 116, 119, 122, 127, 133, 138, 144, 147, 149, 152),
}
# Table 5: those of the lognormal that matches one less a lognormal.
STEVENS_TABLE_5 = {
    (-0.052786, 0.0048811): (42, 43, 44, 46, 48, 51, 54, 57, 59, 61, 63),
    (-0.31694, 0.022088): (236, 241, 246, 251, 260, 271, 282, 292, 299, 304, 311),
    (-0.38612, 0.023094): (285, 290, 295, 300, 309, 320, 330, 340, 347, 352, 358),
    (-3.5138, 0.064043): (966, 966, 967, 968, 969, 970, 971, 973, 973, 974, 975),
}


def wu_fund(mean_age: int) -> list[Row]:
    """Wu (2015), section 4.3.1: about 10,000 members aged 25 to 85, who earn a pension of 20,000 over forty years."""
    weights = {age: math.exp(-(((age - mean_age) / 12) ** 2) / 2) for age in range(25, 86)}
    return [
        {
            "id": f"{mean_age}/{sex}{age}",
            "product": "annuity",
            "sex": sex,
            "age": age,
            "count": round(5000 * weight / sum(weights.values()), 2),
            "amount": 500 * min(age - 25, 40),
            "start_age": 65,
            "segment": f"age{mean_age}",
        }
        for sex in "MF"
        for age, weight in weights.items()
    ]


# Hürlimann, section 6, with the q of his Table 6.1 (Bowers et al. 1986).
ENDOWMENT: Row = {
    "id": "Endowment",
    "product": "endowment",
    "sex": "M",
    "age": 40,
    "amount": 1000,
    "term": 10,
    "premium": "tariff",
}
BOWERS: list[Row] = [
    {"age": age, "q_male": q / 1e7}
    for age, q in enumerate((27812, 29818, 32017, 34427, 37070, 39966, 43141, 46621, 50436, 54617), 40)
]
ENDOWMENT_SETTINGS = "technical_rate=0.025; zillmer=0.04; collection=0.05; liabilities=reserves"
# Table 6.4, for returns of 4, 5 and 6% by volatilities of 8, 10 and 12%; keyed by measure and bonus spread.
HUERLIMANN_TABLE_6_4 = {
    ("standard", ""): (45.331, 77.600, 118.712, 43.417, 76.167, 118.075, 41.477, 74.724, 117.463),
    ("standard", "0.0025"): (50.637, 83.584, 125.635, 53.076, 87.084, 130.751, 55.588, 90.713, 136.101),
    ("coherent", ""): (-2.345, 9.915, 23.740, -4.580, 7.877, 21.931, -6.824, 5.844, 20.143),
    ("coherent", "0.0025"): (2.309, 14.864, 29.074, 3.868, 16.871, 31.639, 5.486, 18.964, 34.325),
}
# Tables 6.2 and 6.3, by the result of SST_TC that holds them.
HUERLIMANN_TABLES = {
    "technical_values": {
        "net_premium": (88.719,) * 10,
        "expense_premium": (8.406,) * 10,
        "gross_premium": (97.125,) * 10,
        "net_reserve": (88.402, 179.101, 272.185, 367.750, 465.901, 566.754, 670.438, 777.097, 886.891, 1000),
        "expense_reserve": (-36.464, -32.836, -29.113, -25.290, -21.364, -17.330, -13.182, -8.916, -4.524, 0),
        "saving_premium": (86.246, 86.331, 86.446, 86.595, 86.787, 87.030, 87.332, 87.705, 88.162, 88.719),
        "risk_premium": (2.473, 2.388, 2.273, 2.124, 1.932, 1.689, 1.387, 1.014, 0.557, 0),
        "expense_saving_premium": (8.307, 8.310, 8.315, 8.321, 8.329, 8.338, 8.351, 8.365, 8.384, 8.406),
        "expense_risk_premium": (0.099, 0.096, 0.091, 0.085, 0.077, 0.068, 0.055, 0.041, 0.022, 0),
        "cost_charge": (4.978,) * 10,
        "bonus_fund": (1.996, 6.076, 12.391, 21.100, 32.372, 46.389, 63.341, 83.430, 106.874, 133.902),
    },
    "by_year": {
        "net_income": (97.125, 96.855, 96.566, 96.257, 95.926, 95.570, 95.188, 94.777, 94.335, 93.860),
        "benefits": (2.781, 2.974, 3.183, 3.412, 3.661, 3.933, 4.228, 4.549, 4.899, 966.380),
        "cost_charge": (4.964, 4.949, 4.933, 4.916, 4.898, 4.878, 4.857, 4.835, 4.810, 4.784),
        "bonus_paid": (0.006, 0.018, 0.039, 0.072, 0.119, 0.182, 0.268, 0.380, 0.524, 129.400),
        "liabilities": (51.793, 145.423, 240.900, 338.231, 437.419, 538.467, 641.369, 746.118, 852.701, 0),
        "bonus_fund": (1.991, 6.041, 12.280, 20.839, 31.854, 45.464, 61.810, 81.034, 103.281, 0),
    },
}

# Olivieri and Pitacco (2009), section 3.3.
ANNUITANTS: Row = {"id": "Cohort", "product": "annuity", "sex": "M", "age": 65, "count": 1000, "amount": 10_000}
ANNUITANT_SETTINGS = "max_age=119; prior_shape=75; prior_rate=100"

# Clemente, Della Corte and Savelli (2021), Table 2.
_COHORT: Row = {"sex": "M", "age": 40, "count": 15_000, "amount": 100_000, "term": 20, "premium": "tariff"}
COHORTS: list[Row] = [
    {"id": product, "product": product, **_COHORT, "segment": product}
    for product in ("pure_endowment", "endowment", "term")
]
COHORT_SETTINGS = "technical_rate=0.01; acquisition=0.5; collection=0.025; management=0.0015; amount_cv=1.99"

# EIOPA's example of the 2027 extrapolation: par swap rates in percent, and what they give.
SWAP_RATES = dict(enumerate((2.176, 2.2621, 2.3795, 2.48, 2.569, 2.651, 2.732, 2.8, 2.8631, 2.927, 2.979, 3.027), 1))
SWAP_RATES |= {13: 3.0779, 15: 3.143, 20: 3.233, 25: 3.25, 30: 3.2431, 40: 3.206, 50: 3.131}
SWAP_SETTINGS = "ufr=0.033; credit_adjustment=0.001; llfr_weights=20:0.33, 25:0.12, 30:0.48, 40:0.04, 50:0.03"
LAST_LIQUID_FORWARD = 0.0322488712783
EXTRAPOLATED_SPOTS = {60: 0.03266, 150: 0.03287}
