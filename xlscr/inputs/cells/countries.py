"""Currencies and countries by their ISO codes, and the groups of countries that the rules speak of."""

import re
from typing import Any

from xlscr.inputs.cells.numbers import CellProblemError, shown
from xlscr.inputs.cells.words import lookup, plain

_NAMES = lookup(
    {
        **{"AT": "austria", "BE": "belgium", "BG": "bulgaria", "HR": "croatia", "CY": "cyprus", "DK": "denmark"},
        **{"CZ": "czechia, czech republic", "EE": "estonia", "FI": "finland", "FR": "france", "DE": "germany"},
        **{"GR": "greece, el", "HU": "hungary", "IS": "iceland", "IE": "ireland", "IT": "italy", "LV": "latvia"},
        **{"LI": "liechtenstein", "LT": "lithuania", "LU": "luxembourg", "MT": "malta", "NL": "netherlands"},
        **{"NO": "norway", "PL": "poland", "PT": "portugal", "RO": "romania", "SK": "slovakia", "SI": "slovenia"},
        **{"ES": "spain", "SE": "sweden", "GB": "united kingdom, uk", "US": "united states, usa", "JP": "japan"},
        **{"CH": "switzerland", "CA": "canada", "AU": "australia", "CN": "china", "HK": "hong kong", "TW": "taiwan"},
        **{"CO": "colombia", "XA": "supranational issuers", "EU": "european union institutions"},
    }
)
_EURO_AREA = frozenset(["AT", "BE", "BG", "HR", "CY", "EE", "FI", "FR", "DE", "GR", "IE", "IT", "LV", "LT", "LU"])
_EURO_AREA |= {"MT", "NL", "PT", "SK", "SI", "ES"}
EEA = _EURO_AREA | {"CZ", "DK", "HU", "PL", "RO", "SE", "IS", "LI", "NO"}
EEA_OR_OECD = EEA | {"AU", "CA", "CL", "CO", "CR", "IL", "JP", "KR", "MX", "NZ", "CH", "TR", "GB", "US"}
SUPRANATIONAL = frozenset(["XA", "EU"])
_CURRENCIES = {"euro": "EUR", "euros": "EUR", "€": "EUR", "£": "GBP", "gbx": "GBP", "cnh": "CNY", "rmb": "CNY"}
_OF_COUNTRIES = {"united states": "USD", "united kingdom": "GBP", "japan": "JPY", "switzerland": "CHF", "euro": "EUR"}
_OF_COUNTRIES |= {"denmark": "DKK", "sweden": "SEK", "norway": "NOK", "poland": "PLN", "czech republic": "CZK"}
_OF_COUNTRIES |= {"czechia": "CZK", "hungary": "HUF", "romania": "RON", "iceland": "ISK", "canada": "CAD"}
_OF_COUNTRIES |= {"australia": "AUD", "china": "CNY", "hong kong": "HKD", "taiwan": "TWD", "colombia": "COP"}


def currency_of(cell: Any) -> str:
    text = str(cell).strip()
    if found := _CURRENCIES.get(text.lower()):
        return found
    if match := re.fullmatch(r"([A-Za-z]{3})(\s+-\s.*)?", text):
        return match[1].upper()
    raise CellProblemError(f"{shown(cell)} is not a currency. Give its three letters, such as EUR or USD.")


def currency_headed(heading: Any) -> str | None:
    """Of a curve under a currency's code, or under a country's name as EIOPA has it."""
    is_code = re.fullmatch("[A-Z]{3}", str(heading).strip()) and heading not in ("LLP", "UFR", "CRA")
    return str(heading).strip() if is_code else _OF_COUNTRIES.get(plain(heading))


def country_of(cell: Any) -> str:
    """What is not understood stays as it is, and has more than two letters."""
    text = str(cell).strip()
    match = re.fullmatch(r"([A-Za-z]{2})(\s+-\s.*)?", text)
    return _NAMES.get(plain(text)) or (match[1].upper() if match else text.ljust(3))


def is_own_currency(country: str, currency: str) -> bool:
    """A currency's code begins with its country's, but for the euro's. Liechtenstein has the Swiss franc."""
    return currency[:2] == {"LI": "CH"}.get(country, country) or (currency == "EUR" and country in _EURO_AREA)
