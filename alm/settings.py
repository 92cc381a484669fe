"""The base of every section of the study file. Each subject declares its own section."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

LARGEST_AMOUNT = 1e15


class Section(BaseModel):
    """Immutable, hashable settings that refuse unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


def _read_percentage(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("write a number, not true or false")
    if isinstance(value, str) and value.strip().endswith("%"):
        try:
            return float(value.strip()[:-1].strip().replace(",", ".") + "e-2")
        except ValueError:
            return value
    return value


Rate = Annotated[float, BeforeValidator(_read_percentage)]
"""A decimal, which the user may also write as text such as "2.5%"."""

Share = Annotated[Rate, Field(ge=0, le=1)]
Whole = Annotated[int, BeforeValidator(_read_percentage)]
Amount = Annotated[float, Field(ge=0, le=LARGEST_AMOUNT)]
ONE_OR_A_LIST = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])


class FileName(str):
    """The value of a key that names a table."""


File = Annotated[str, Field(min_length=1), AfterValidator(FileName)]


def named_files(value: Any, key: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], FileName]]:
    """Every file that a section names, however deep, with the parts of its key."""
    if isinstance(value, FileName):
        yield key, value
    elif isinstance(value, Section | Mapping):
        for name, inner in dict(value).items():
            yield from named_files(inner, (*key, name))
