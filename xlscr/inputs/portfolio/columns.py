"""The columns of a portfolio: their names, their other spellings in six languages, their ranges and their help."""

from xlscr.basis.life_table import OLDEST_AGE
from xlscr.inputs.cells.words import SEX_HEADERS
from xlscr.inputs.column_values import Bounds
from xlscr.inputs.counterparties import REINSURER_COLUMNS
from xlscr.inputs.named_columns import YES_OR_NO, Column, Fields

_AGE, _YEARS, _MONEY = Bounds(0, OLDEST_AGE), Bounds(0, OLDEST_AGE, whole=True), Bounds()
_TIME, _YEARLY, _RATE = ("time",), ("size", "period"), ("rate",)
_OR_SERIES = "A number, or a series of the assumptions."
_SEX = {"M": "male", "F": "female"}


def _of_partner(words: str) -> str:
    partners = ("partner", "spouse", "dependant", "dependent", "conjoint", "coniuge", "conyuge", "ehegatte")
    return ", ".join(f"{partner} {word.strip()}" for partner in partners for word in words.split(","))


PREMIUM_FREQUENCIES = (1, 2, 4, 12)
NUMBER_OR_COUNT = ("number", "policies", "nombre", "numero")
"""Headings that may stand over policy numbers as well as over counts."""

DEFERRED, IMMEDIATE = "deferred annuity", "immediate annuity"

DATES = ("birth_date", "partner_birth_date", "issue_date", "maturity_date")

COLUMNS = {
    "id": Column(
        "A label for the row.",
        "policy, policy id, policy number, policy no, model point, point id, contract, police, policennummer, vertrag, "
        "vertragsnummer, contrat, numero police, polizza, numero polizza, poliza, numero poliza, polis, polisnummer",
    ),
    "product": Column(
        "What the contract pays. A partner is a survivor's pension alone.",
        "type, product type, plan, produkt, policy type, produit, prodotto, producto",
        choices={
            "annuity": f"annuities, pension, life annuity, {DEFERRED}, {IMMEDIATE}, old age pension, rente, "
            "leibrente, altersrente, rentenversicherung, rente viagere, rendita, rendita vitalizia, renta, "
            "renta vitalicia, lijfrente, ouderdomspensioen",
            "partner": "partner pension, survivor, survivor pension, survivors pension, spouse pension, witwenrente, "
            "hinterbliebenenrente, rente de conjoint, viudedad, partnerpensioen, nabestaandenpensioen",
            "term": "term life, term assurance, term insurance, risiko, risikoleben, risikolebensversicherung, "
            "temporaire deces, temporanea caso morte, tcm, temporal, overlijdensrisicoverzekering, orv",
            "whole_life": "whole of life, wl, vie entiere, vita intera, vida entera",
            "endowment": "endowment assurance, endowment insurance, gemischte, gemischte versicherung, "
            "kapitallebensversicherung, mixte, mista, mixto, gemengde verzekering",
            "pure_endowment": "erlebensfall, erlebensfallversicherung, capital differe, capitale differito, "
            "capital diferido",
        },
    ),
    "sex": Column("M or F.", SEX_HEADERS, choices=_SEX),
    "age": Column(
        "Age at the valuation date. It may have a fraction.",
        "current age, attained age, alter, leeftijd, eta, edad, age atteint, erreichtes alter, age at valuation, "
        "age at valuation date",
        _AGE,
        units=_TIME,
    ),
    "birth_date": Column(
        "Instead of age; needs the setting valuation_date.",
        "date of birth, dob, born, birthday, geburtsdatum, geboortedatum, date de naissance, data di nascita, "
        "fecha de nacimiento",
    ),
    "entry_age": Column(
        "Instead of age: the age at issue, to which the duration is added.",
        "age at entry, issue age, age at issue, eintrittsalter, alter bei eintritt, age a la souscription, "
        "age a l entree, eta ingresso, eta all ingresso, edad de entrada, aanvangsleeftijd",
        _AGE,
        units=_TIME,
        titled=r"ages? (are )?at (entry|issue)|(entry|issue) ages?|eintrittsalter",
        instead_of="age",
    ),
    "count": Column(
        "Number of identical lives (1).",
        "lives, policy count, pols if init, number of lives, number of policies, anzahl, aantal, effectif, teste, "
        f"{', '.join(NUMBER_OR_COUNT)}",
        Bounds(0, 1e10),
        units=("size",),
        counts=True,
    ),
    "amount": Column(
        "Yearly pension or sum insured, per life.",
        "sum insured, sum assured, benefit, face amount, pension, annual pension, betrag, bedrag, versicherungssumme, "
        "jahresrente, montant, capital assure, importo, capitale assicurato, importe, capital asegurado, "
        "suma asegurada, verzekerd bedrag, verzekerd kapitaal, annuity amount, pension amount",
        _MONEY,
        units=_YEARLY,
        titled="rentes|rendite|rentas",
    ),
    "start_age": Column(
        "An annuity is paid once this age is reached (immediate).",
        "retirement age, pension age, vesting age, rentenbeginnalter, age de retraite, eta pensionamento, "
        "edad de jubilacion, pensioenleeftijd",
        _AGE,
        units=_TIME,
        titled=r"deferreds?|(payable|paid|pensions?|annuities) from age|preserved|aufgeschoben\w*|anwart\w+|"
        r"differee?s?|uitgesteld\w*|slapers",
    ),
    "guarantee": Column(
        "Years from an annuity's start for which it is paid regardless of death (0).",
        "guarantee period, guarantee years, guaranteed years, certain period, garantiezeit, rentengarantiezeit",
        _YEARS,
        units=_TIME,
        titled=r"guaranteed for|years? (guarantee\w*|certain)|guarantee period|\w*garantiezeit",
    ),
    "term": Column(
        "Years of cover from issue (lifelong). It may have a fraction.",
        "policy term, term years, laufzeit, looptijd, versicherungsdauer, duree du contrat, durata contratto, plazo",
        _AGE,
        units=_TIME,
    ),
    "duration": Column(
        "Years already run (0). A fraction makes the steps monthly.",
        "years in force, elapsed, policy duration, abgelaufene dauer, anciennete, antidurata, antiguedad, verstreken "
        "duur",
        Bounds(-OLDEST_AGE, OLDEST_AGE),
        units=_TIME,
    ),
    "issue_date": Column(
        "Instead of duration; needs the setting valuation_date.",
        "date of issue, inception date, commencement date, policy start date, versicherungsbeginn, vertragsbeginn, "
        "ingangsdatum, date d effet, date de souscription, decorrenza, data decorrenza, fecha de efecto",
        perhaps="start date, entry date, effective date, policy date, cover start, risk start date, start",
    ),
    "maturity_date": Column(
        "Instead of term; needs the setting valuation_date.",
        "date of maturity, expiry date, policy end date, versicherungsende, vertragsende, ablaufdatum, einddatum, "
        "date d echeance, scadenza, data scadenza, fecha de vencimiento",
        perhaps="end date, expiry, expiration date, cover end, termination date",
    ),
    "premium": Column(
        "Yearly, per life (0). The word tariff prices it on the technical basis.",
        "premiums, annual premium, yearly premium, gross premium, pramie, premie, beitrag, jahresbeitrag, "
        "jahrespramie, "
        "prime, premio, prima, jaarpremie",
        _MONEY,
        units=_YEARLY,
    ),
    "single_premium": Column(
        "Instead of premium: one premium at issue, as with a premium_term of 1.",
        "einmalbeitrag, einmalpramie, prime unique, premio unico, prima unica, koopsom",
        _MONEY,
        titled=r"premiums are single|single premiums?|einmal(beitr|pram)\w+|primes? uniques?|koopsom\w*",
        instead_of="premium",
        units=("size",),
    ),
    "premium_term": Column(
        "Years of premiums from issue; 1 is a single premium (the whole term; for an annuity, until start_age).",
        "premium years, payment term, premium period, beitragszahlungsdauer, premieduur",
        _YEARS,
        units=_TIME,
    ),
    "premium_frequency": Column(
        "Premiums a year: 1, 2, 4 or 12 (1). premium stays the yearly total. More than 1 makes the steps monthly.",
        "premiums per year, premium mode, beitragszahlweise, fractionnement, frazionamento",
        Bounds(1, 12, whole=True),
    ),
    "commission": Column(
        f"Share of each premium (0). It counts among the expenses, but not in their shock. {_OR_SERIES}",
        "commissions, commission rate, provisionssatz, provvigione, comision, provisie",
        Bounds(0, 2, rate=True),
        units=_RATE,
        usual=(0.005, 2),
    ),
    "expense": Column(
        "Yearly, per life (0).",
        "expenses, cost, costs, annual expense, kosten, frais, spese, gastos",
        _MONEY,
        units=_YEARLY,
    ),
    "partner_sex": Column("M or F.", _of_partner(SEX_HEADERS), choices=_SEX),
    "partner_age": Column(
        "The partner's age at the valuation date.", _of_partner("age, alter, leeftijd, eta, edad"), _AGE, units=_TIME
    ),
    "partner_birth_date": Column(
        "Instead of partner_age; needs the setting valuation_date.",
        _of_partner("birth date, date of birth, dob, geburtsdatum, geboortedatum, date de naissance"),
    ),
    "partner_share": Column(
        "The survivor's pension as a share of amount, from the member's death at any age (1 for product partner).",
        "spouse share, dependant share, reversion, reversion share, survivor share, taux de reversion, reversibilita",
        Bounds(0, 2, rate=True),
        units=_RATE,
        usual=(0.05, 2),
    ),
    "frequency": Column(
        "Pension payments a year (1).", "payment frequency, payments per year, zahlweise", Bounds(1, 52, whole=True)
    ),
    "timing": Column(
        "Whether a pension is paid in arrears or in advance (arrears).",
        "payment timing",
        choices={
            "arrears": "in arrears, arrear, postnumerando, nachschussig, terme echu, posticipata, pospagable",
            "advance": "in advance, due, praenumerando, prenumerando, vorschussig, a echoir, anticipata, prepagable",
        },
        titled=r"(pensions?|annuit\w+) (\w+ ){0,3}in advance|annuit\w+ due",
    ),
    "indexation": Column(
        f"Growth of amount at each coming policy anniversary (0). {_OR_SERIES}",
        "escalation, indexation rate, growth, dynamik, revalorisation, rivalutazione, revalorizacion, indexatie",
        Bounds(-0.2, 0.2, rate=True),
        units=_RATE,
        usual=(0.0025, 0.2),
        titled=r"indexed|indexation|index linked|escalating|escalation|inflation linked",
    ),
    "amount_factor": Column(
        f"Multiplier on amount (1), as for decreasing cover. {_OR_SERIES}",
        "cover factor, benefit factor",
        Bounds(0, 20, rate=True, factor=True),
        titled=r"(decreasing|reducing) (term|cover|sums?)",
        units=_RATE,
        usual=(0.11, 10),
    ),
    "lapse_rate": Column(
        f"Yearly lapses (0). A pension in payment does not lapse. {_OR_SERIES}",
        "lapse, lapses, surrender rate, storno, stornoquote, taux de rachat, tasso di riscatto, tasa de caida, "
        "royement",
        Bounds(0, 0.99, rate=True),
        units=_RATE,
        usual=(0.003, 0.99),
    ),
    "surrender_share": Column(
        f"Share of the tariff reserve that a lapse pays out (0). {_OR_SERIES}",
        "",
        Bounds(0, 1, rate=True),
        units=_RATE,
        usual=(0.05, 1),
    ),
    "surrender_value": Column(
        f"Instead of surrender_share: what a lapse pays, as a share of amount (0). {_OR_SERIES}",
        "",
        Bounds(0, 2, rate=True, other_cure="It is a share of amount, not a sum of money."),
        units=_RATE,
        usual=(0.05, 2),
    ),
    "revisable": Column(
        "Whether the pension is open to revision risk (no).",
        choices=YES_OR_NO,
    ),
    "mortality_factor": Column(
        f"Multiplier on the member's q (1). {_OR_SERIES}",
        "mortality multiplier, q factor",
        Bounds(0, 20, rate=True, factor=True),
        units=_RATE,
        usual=(0.11, 10),
    ),
    "table": Column(
        "The name of the life's table, where the input holds several.",
        "mortality table, life table, sterbetafel, table de mortalite, sterftetafel",
    ),
    "partner_table": Column("The name of the partner's table (the member's).", _of_partner("table, mortality table")),
    "age_shift": Column(
        "Whole years added to the age at which the member's table is read (0).",
        "age rating, age adjustment, altersverschiebung, leeftijdscorrectie",
        Bounds(-50, 50, whole=True),
    ),
    "technical_rate": Column(
        "The interest rate of the row's own tariff (the setting's).",
        "technical interest, technical interest rate, rechnungszins, taux technique, tasso tecnico, interes tecnico, "
        "rekenrente",
        Bounds(-0.05, 0.2, rate=True),
        units=_RATE,
        usual=(0.0024, 0.2),
    ),
    "pricing_table": Column(
        "The name of the table of the row's own tariff, in the pricing table or else in the life table.", "tariff table"
    ),
    "segment": Column("A name for a part of the book. The setting segment values that part alone.", "line of business"),
    "life_id": Column(
        "Rows that share it are one life, and are tested together for the shocks to death rates.",
        "person id, member id, insured id",
    ),
    "ceded_share": Column(
        "The share of the benefits that a reinsurer pays (0).",
        "ceded, quota share, cession, cession rate, reinsured share, reinsurance share, ruckversicherungsquote",
        Bounds(0, 1, rate=True),
        units=_RATE,
        usual=(0.02, 1),
    ),
    "retention": Column(
        "Instead of ceded_share: the part of amount that is kept. The share beyond it is ceded for good.",
        "retention limit, selbstbehalt, plein de conservation, eigen behoud",
        _MONEY,
        units=_YEARLY,
    ),
    "ceded_benefits": Column(
        "Whether all benefits are ceded, or those on death alone (all).", choices={"all": "", "death": "death only"}
    ),
    "reinsurance_premium": Column(
        "Yearly, per life in force; 0 if it is paid up. The word original cedes that share of the policy's premiums "
        "and commissions.",
        "ceded premium, reinsurer premium, ruckversicherungspramie, ruckversicherungsbeitrag",
        _MONEY,
        units=_YEARLY,
    ),
    "reinsurance_rate": Column(
        f"Instead of reinsurance_premium: yearly, per unit of the ceded amount. {_OR_SERIES}",
        "reinsurance premium rate",
        Bounds(0, 1, rate=True),
        units=_RATE,
        usual=(0.0001, 0.1),
    ),
    "swap_premium": Column(
        "Instead of reinsurance_premium: fixed premiums, as a factor on the ceded benefits that are expected, such as "
        "1.04.",
        "fixed leg",
        Bounds(0.5, 2, rate=True, factor=True, other_cure="It is a factor: for a fee of 4%, write 1.04."),
        units=_RATE,
        usual=(0.5, 2),
    ),
    **REINSURER_COLUMNS,
}
FIELDS = Fields(
    COLUMNS,
    (("product",), ("sex",), ("age", "birth_date", "entry_age"), ("amount",)),
    ("product", "amount"),
    weighty=r"status|statut|stato|estado|in force|lapsed|paid up|units?|einheit|unite|scale|currency|wahrung|devise|"
    r"valuta|defer\w*|aufschub\w*|differe|uitstel\w*|date (of issue|d effet)|\w*beginn|ablauf\w*|ingangsdatum|"
    r"(issue|start|entry|inception|commencement|maturity|expiry|end) (date|year)|einddatum|decorrenza|scadenza|"
    r"\w*laufzeit|duree|durata|duracion|bonus\w*|reinsur\w*|ceded|depend[ae]nt|survivor|joint|multiplier|"
    r"(policy|contract) (year|month)",
)
