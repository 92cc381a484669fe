"""The words that classify an asset line, as providers write them."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from alm.arrays import Texts
from alm.inputs.files.cells import plain_name
from alm.inputs.findings import suggest
from alm.inputs.tables.reader import IDENTIFIER, label
from alm.inputs.tables.rows import Table
from alm.projection.investments import BOND_KINDS, CLASSES, EQUITY_TYPES, EURO, RATINGS, SECTORS, UNRATED

CONVERTIBLE = "convertible"
POSITION_COLUMNS = (
    IDENTIFIER,
    label("issuer", "emetteur"),
    label("rating", "notation"),
    label("currency", "devise"),
)
EQUITY_TYPE = label("equity_type", "type_action")


def _words(names: Iterable[str], **others: str) -> dict[str, str]:
    """Each name stands for itself, and so do the other words given for it."""
    return {word: name for name in names for word in (name, *others.get(name, "").split())}


VOCABULARIES = {
    "class": _words(
        CLASSES, equity="equities action actions", property="immobilier", cash="tresorerie monetaire"
    ),
    "kind": _words(
        (*BOND_KINDS, CONVERTIBLE),
        fixed="fixe taux_fixe fixed_rate",
        floating="variable taux_variable floating_rate frn",
        inflation_linked="linked indexed indexee inflation",
    ),
    "sector": _words(
        SECTORS,
        government="sovereign etat souverain souveraine",
        corporate="entreprise",
        covered="covered_bond securisee",
    ),
    "equity_type": _words(EQUITY_TYPES, type_1="1 type1", type_2="2 type2", strategic="strategique"),
}
_RATINGS = {
    **{plain_name(rating): rating for rating in RATINGS},
    **{str(step): rating for step, rating in enumerate(RATINGS[:-1])},
    **{"baa": "BBB", "ba": "BB"},
    **dict.fromkeys(("caa", "cc", "ca", "c", "d", "sd", "rd"), "CCC"),
    **dict.fromkeys(("nr", "not_rated", "non_note", "non_notee"), UNRATED),
}
CURRENCIES = (
    "AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CAD "
    "CDF CHF CLF CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GNF "
    "GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK "
    "LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR "
    "PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SLL SOS SRD SSP STN SVC "
    "SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VED VES VND VUV WST XAF XCD XCG XOF XPF "
    "YER ZAR ZMW ZWG ZWL"
)
"""ISO 4217, with those lately withdrawn."""


def read_rating(text: str) -> str:
    """AA+, Aa1, CQS 1 and 1 are all AA."""
    word = re.sub(r"^cqs_?|(?<=[ab])[123]$", "", plain_name(text))
    if text and (word not in _RATINGS or (word.isdigit() and text.startswith(("-", "−")))):
        raise ValueError(
            f"{text!r} is not a rating. Write it like AA+ or Aa1, as a quality step from 0 to 6, or unrated."
        )
    return _RATINGS.get(word, "")


def read_currency(text: str) -> str:
    code = EURO if text.casefold() in ("", "€", "euro") else text.upper()
    if code not in CURRENCIES.split():
        raise ValueError(f"{text!r} is not a currency. Write its ISO 4217 code, such as EUR or USD.")
    return code


def read_words(table: Table, column: str, default: str = "") -> Texts:
    """A column whose words are those of `VOCABULARIES`."""
    words = VOCABULARIES[column]

    def read(text: str) -> str:
        if text and plain_name(text) not in words:
            raise ValueError(f"{text!r} is unknown. {suggest(text, dict.fromkeys(words.values()))}")
        return words.get(plain_name(text), default)

    return table.translate(column, read)


def position_labels(table: Table) -> dict[str, Any]:
    """What every asset line says of itself, under the names of `Positions`."""
    return {
        "id": table["id"],
        "place": np.array([f"{table.place}, row {row}" for row in table.rows], dtype=object),
        "issuer": table["issuer"],
        "rating": table.translate("rating", read_rating),
        "currency": table.translate("currency", read_currency),
    }
