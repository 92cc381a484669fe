"""Names and numbers as people type them and spreadsheets save them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator

Cell = str | float
NO_VALUE = "#FORMULA!"
"""Stands for a workbook's formula that was never calculated."""

_NUMBER = re.compile(r"([+-]?)([0-9.,' ]*[0-9][.,]?)(?:[eE]([+-]?[0-9]{1,3}))?")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,' ])[0-9]{3}(\1[0-9]{3})*")
_CURRENCY = re.compile(r"^(€|EUR) ?| ?(€|EUR)$")
_LOOKALIKES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "−": "-", "–": "-", "’": "'"})


def plain_name(text: Cell) -> str:
    """Lower case, without accents, with `_` between words."""
    letters = unicodedata.normalize("NFKD", as_text(text).casefold())
    return "_".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks of those numbers that can be read in only one way."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and (
            ("," in cell and "," not in marks) or ("." in cell and "." not in marks)
        ):
            text, percent = _without_unit(cell)
            match = _NUMBER.fullmatch(text)
            if match and (percent or match[3] or not _EITHER_WAY.fullmatch(match[2])):
                marks.add(_decimal_mark(match[2]))
    return marks - {""}


def plain_numbers(texts: Iterable[str], marks: set[str]) -> Iterator[tuple[str, float]]:
    """Those that are digits around the file's one decimal mark, perhaps spaced or in euros, with values."""
    fraction = f"(?:[{min(marks)}][0-9]{{1,20}})?" if len(marks) == 1 else ""
    whole = "(?:[0-9]{1,20}|[1-9][0-9]{0,2}(?:[ \xa0\u202f][0-9]{3}){1,6})"
    is_plain = re.compile(f"[+-]?{whole}{fraction}(?:[ \xa0\u202f]?€)?").fullmatch
    plain = list(filter(is_plain, texts))
    digits = "\n".join(plain).replace(",", ".")
    for mark in " \xa0\u202f€":
        digits = digits.replace(mark, "")
    return zip(plain, map(float, digits.split()), strict=True)


def read_number(cell: Cell, marks: set[str]) -> tuple[float, bool]:
    """The value, and whether it was written as a percentage. `marks` are the file's decimal marks.

    Raises ValueError, with a message for the user, if it is no number or could be two.
    """
    if not isinstance(cell, str):
        return cell, False
    text, percent = _without_unit(cell)
    match = _NUMBER.fullmatch(text)
    if not match:
        raise ValueError(f"{cell!r} is not a number.")
    sign, digits, exponent = match.groups()
    if _EITHER_WAY.fullmatch(digits) and not percent and not exponent:
        if len(marks) != 1:
            whole, decimal = digits[:-4] + digits[-3:], f"{digits[:-4]}.{digits[-3:]}"
            raise ValueError(f"{cell} could be {whole} or {decimal}. Write {whole}, or {digits}0.")
        (mark,) = marks
    else:
        mark = _decimal_mark(digits)
    whole, _, fraction = digits.partition(mark) if mark else (digits, "", "")
    if _GROUPED.fullmatch(whole):
        whole = re.sub(r"\D", "", whole)
    if not (whole + fraction).isdigit():
        raise ValueError(f"{cell!r} is not a number.")
    # Shifting the exponent, rather than dividing, makes 2.3% the very same number as 0.023.
    value = float(f"{sign}{whole or 0}.{fraction}e{int(exponent or 0) - 2 * percent}")
    if not math.isfinite(value):
        raise ValueError(f"{cell} is too large.")
    return value, percent


def _without_unit(cell: str) -> tuple[str, bool]:
    text = cell.translate(_LOOKALIKES).strip()
    if text.startswith("(") and text.endswith(")"):  # how accountants write a negative amount
        text = "-" + _CURRENCY.sub("", text[1:-1])
    text = re.sub(r"^-(€|EUR) ?", "-", text)
    return _CURRENCY.sub("", text).removesuffix("%").strip(), text.endswith("%")


def _decimal_mark(digits: str) -> str:
    """The last point or comma, unless it repeats and so parts thousands."""
    marks = [character for character in digits if character in ".,"]
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else ""
