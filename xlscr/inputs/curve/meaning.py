"""What a curve's figures are: by the layout, else by their heading, else by the titles above them."""

import re
from dataclasses import dataclass

from xlscr.errors import InputError
from xlscr.inputs.cells.numbers import shown
from xlscr.inputs.cells.words import plain
from xlscr.inputs.curve.shape import DISCOUNT, FORWARD, PAR, Shape
from xlscr.inputs.layout import Layout
from xlscr.notes import note, warn

TIMES_A_YEAR = {"annual": 1, "semiannual": 2, "quarterly": 4, "continuous": None}
FACTORS = "discount factors"
_RATES = {"spot": re.compile(r"\b(spots?|zeros?|kassazins\w*)\b"), "forward": FORWARD, "par": PAR, FACTORS: DISCOUNT}
_COMPOUNDING = {
    # The Bank of England compounds continuously, and says so only on its website.
    "continuous": r"continu(e|o|a|ous|ously)?(?! mortality)|cc|stetig\w*|force of interest|uk (nominal|real|ois) spot",
    "semiannual": r"semi ?annual\w*|bond equivalent|halbjahrlich\w*",
    "quarterly": "quarterly compound\\w+|compounded quarterly",
    "annual": r"annual\w*",
}
_PLAINLY = {
    FACTORS: "factor",
    "forward": r"^(forward|fwd)$|forwards|(forward|fwd) ?(\w+ )?(rate|curve|yield|zins|s.tz|kurve)|"
    r"termi[nj]|terme|plazo",
}
"""What a title must say to be taken at its word."""
_LONGEST_PLAIN_TITLE = 6  # in words; a sentence may mention forward rates without being about them
_VA = (
    r"((with)?va|(volatility|matching) adj\w+|volatilit\w+anpassung|volatiliteits\w+|"
    r"(correction|ajustement|aggiustamento|ajuste) (\w+ ){1,2}volatili\w+)\b"
)
_WITH_VA = re.compile(rf"\b(with|incl\w*|plus|mit|met|avec|con) (the )?{_VA}")
_NO_VA = re.compile(
    rf"\b((without|w ?o|no|non|ex|excl\w*|before|pre|net of|ohne|zonder|sans|hors|senza|sin) (the )?{_VA}|"
    rf"{_VA} (of |is )?(0(?! 0*[1-9])|(n a|no|none|not|nil|excluded)\b))"
)


@dataclass(frozen=True)
class Meaning:
    rates: str
    compounding: str
    has_adjustment: bool


def meaning_of(shape: Shape, layout: Layout, *, may_be_swaps: bool) -> Meaning:
    source, label = shape.grid.source, plain(shape.label)
    titles = "" if layout.fact("titles") else " ".join(map(plain, shape.titles))
    if re.search(r"\bqb\b", label):
        raise InputError(f"{source} holds a Qb vector, not rates. Give it to CURVE_FROM_QB.")
    if re.search(r"\b(inflation|spreads?)\b", label) and not _RATES["spot"].search(label) and not layout.fact("rates"):
        raise layout.ask(
            f"{source}: {shown(shape.label)} is no interest rate. Give the curve, or insist.", "rates: spot"
        )
    rates = layout.fact("rates") or _rates(shape, label, titles, layout)
    if rates == "forward" and "instantaneous" in f"{label} {titles}" and not layout.fact("rates"):
        raise InputError(
            f"{source} holds instantaneous forward rates. Give the spot curve, which is published with them."
        )
    stated = (
        name
        for text in (label, titles)
        for name, pattern in _COMPOUNDING.items()
        if re.search(rf"\b({pattern})\b", text)
    )
    compounding = layout.fact("compounding") or next(stated, None)
    if rates == "par" and (compounding == "continuous" or not (compounding or may_be_swaps)):
        problem = (
            f"{source} holds par yields or swap rates, not spot rates. To turn them into spot rates, say how often "
            "they pay; or say that they are spot rates."
        )
        raise layout.ask(problem, "compounding: annual", "compounding: semiannual", "rates: spot")
    if shape.is_dated and not compounding and rates != FACTORS:
        warn(
            f"{source} does not say how its rates compound. They are read as annual {rates} rates; if they are not, "
            "set "
            f"{layout.cure('compounding: continuous')} or {layout.cure('rates: par')}."
        )
    elif rates in ("forward", "par") or (rates == "spot" and compounding not in (None, "annual")):
        note(f"{source}: the figures are read as {rates} rates, with {compounding or 'annual'} compounding.")
    said = layout.fact("adjustment")
    return Meaning(rates, compounding or "annual", said == "with va" if said else _is_adjusted(shape, layout))


def _is_adjusted(shape: Shape, layout: Layout) -> bool:
    """By the heading, else by the titles. To name an adjustment and not deny it is to have it; but EIOPA's sheets
    all have a row that is called VA."""
    titles = [] if layout.fact("titles") else [each for each in map(plain, shape.titles) if each != "va"]
    text = next((each for each in (plain(shape.label), " | ".join(titles)) if re.search(rf"\b{_VA}", each)), "")
    return bool(_WITH_VA.search(text) or (text and not _NO_VA.search(text)))


def _rates(shape: Shape, label: str, titles: str, layout: Layout) -> str:
    if named := [name for name, pattern in _RATES.items() if pattern.search(label)]:
        return named[-1]
    named = [name for name, pattern in _RATES.items() if pattern.search(titles)]
    if "treasury" in titles and not named:  # the US Treasury's files do not say what they hold
        problem = f"{shape.grid.source}: the Treasury publishes par yields, with two coupons a year. Are these such?"
        raise layout.ask(problem, "rates: par, compounding: semiannual", "rates: spot")
    sayings = [each for each in shape.titles if named and _RATES[named[-1]].search(plain(each))]
    is_plain = any(
        len(text.split()) <= _LONGEST_PLAIN_TITLE and re.search(_PLAINLY.get(named[-1], ""), text)
        for text in map(plain, sayings)
    )
    if len(named) > 1 or (named not in ([], ["spot"]) and not is_plain) or (named == [FACTORS] and "rate" in label):
        choices = (f"rates: {name}" for name in dict.fromkeys(["spot", *named]))
        raise layout.ask(
            f"{shape.grid.source} says {shown(next(iter(sayings), titles))}. What are its figures?", *choices
        )
    return named[0] if named else "spot"
