"""Text files in the encodings that people use, and names that must stay mere text."""

import codecs
import re
from pathlib import Path

from alm.errors import InputError

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]+")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_FRENCH = "àâäæçéèêëîïôöœùûüÿ"
_ODD = re.compile(  # a letter that French lacks, a run of accents, or a capital within a word
    f"[^\x00-\x7f\xa0€°’«»–](?:(?<![{_FRENCH}{_FRENCH.upper()}])|[{_FRENCH}]{{3}}|(?<=[a-z][{_FRENCH.upper()}]))"
)
_FORMULA = re.compile(r"'*\s*[=+@-]")


def decode(data: bytes, path: Path, notes: list[str] | None = None) -> str:
    """UTF-8, UTF-16 or Windows-1252 text, with `\\n` for every line end."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    else:
        encodings, data = ["utf-8", "cp1252"], data.removeprefix(codecs.BOM_UTF8)
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = re.sub(r"\r+\n?", "\n", text).removesuffix("\x1a")
            if encoding == "cp1252" and notes is not None:
                notes.extend(_doubts(text, path))
            return text
    raise InputError(f"{path.name}: this is not text in a known encoding. Save it as UTF-8.")


def _doubts(text: str, path: Path) -> list[str]:
    """Any old code page passes for Windows-1252, but its letters then seldom spell French."""
    if not (odd := _ODD.search(text)):
        return []
    row, around = text.count("\n", 0, odd.start()) + 1, text[max(odd.start() - 12, 0) : odd.end() + 12]
    word = next(part for part in re.split(r"[\n;,\t]", around) if odd[0] in part)
    return [
        f"{path.name}, row {row}: the file was read as Windows-1252, which gives {word.strip()!r}. "
        "If that is garbled, save the file as UTF-8."
    ]


def tidy(text: str) -> str:
    """Trimmed, on one line, and with nothing that could steer a terminal."""
    if text.isprintable() or text.replace("\xa0", "").isprintable():
        return text.strip()
    return _CONTROL.sub(" ", _INVISIBLE.sub("", text)).strip()


def guarded(name: str) -> str:
    """For a CSV file: a leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return "'" + name if _FORMULA.match(name) else name


def unguarded(name: str) -> str:
    return name[1:] if name.startswith("'") and _FORMULA.match(name) else name
