"""CURVE_: interest rates."""

from typing import Annotated

from xlscr.arrays import Floats
from xlscr.inputs.limits import LONGEST_MATURITY
from xlscr.inputs.reading import Bounds
from xlscr_udfs.arguments import CurveArg, OptionsArg, numbers
from xlscr_udfs.registry import worksheet_function
from xlscr_udfs.results import Output
from xlscr_udfs.settings import DEFAULTS

MaturityArg = Annotated[Floats, numbers("A maturity in years, or a range of them.", Bounds(0, LONGEST_MATURITY))]


@worksheet_function
def CURVE_SPOT(curve: CurveArg, maturity: MaturityArg, options: OptionsArg = DEFAULTS) -> Output:
    """The annually compounded spot rate at a maturity.

    Forward rates are constant between the curve's maturities, and the last one continues past its end.
    """
    return curve.spot(maturity)


@worksheet_function
def CURVE_DISCOUNT(curve: CurveArg, maturity: MaturityArg, options: OptionsArg = DEFAULTS) -> Output:
    """The discount factor at a maturity: today's price of 1 due then."""
    return curve.discount(maturity)
