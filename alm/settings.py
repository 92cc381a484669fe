"""The base of every section of the study file. Each subject declares its own section."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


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
