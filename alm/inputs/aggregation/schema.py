"""The keys of an aggregation file. docs/capital.md says what each means."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from alm.capital.aggregation.perimeters import ONLY
from alm.capital.aggregation.techniques import Technique
from alm.capital.settings import Sharing
from alm.settings import LARGEST_AMOUNT, Amount, Rate, Section, Whole


def _amount(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"{value!r} is not an amount. Write a number, without quotes")
    if not abs(value) <= LARGEST_AMOUNT:
        raise ValueError(f"{value} is not an amount below {LARGEST_AMOUNT:g}")
    return float(value)


def _charge(value: Any) -> dict[str, float]:
    if isinstance(value, dict) and value:
        return {side: _amount(loss) for side, loss in value.items()}
    if _amount(value) < 0:
        raise ValueError(
            f"a capital cannot be negative. Write 0, or a gain under a shock as {{ up = {value} }}"
        )
    return {ONLY: float(value)}


def _coefficient(value: Any) -> float:
    try:
        is_percentage = isinstance(value, str) and value.endswith("%")
        return _amount(float(value[:-1].strip().replace(",", ".") + "e-2") if is_percentage else value)
    except ValueError:
        raise ValueError(f'{value!r} is not a coefficient. Write a number, as in 0.25 or "25%"') from None


def _matrix(value: Any) -> list[list[float]] | str:
    if isinstance(value, str | int):
        return str(value)
    if not isinstance(value, list) or not all(isinstance(row, list) for row in value):
        raise ValueError("write a list of rows, as in [[1, 0.25], [0.25, 1]]")
    return [list(map(_coefficient, row)) for row in value]


def _rates(value: Any) -> list[float]:
    rates = list(map(_coefficient, value if isinstance(value, list) and value else [value]))
    if not all(-0.2 < rate < 0.5 for rate in rates):
        raise ValueError('write rates between -20% and 50%, as in 0.025 or "2.5%"')
    return rates


Signed = Annotated[float, PlainValidator(_amount)]
Matrix = Annotated[list[list[float]] | str, PlainValidator(_matrix)]


class NodeKeys(Section):
    children: Annotated[tuple[str, ...], Field(min_length=1)]
    correlation: Matrix | None = None
    correlation_down: Matrix | None = None
    signs: tuple[Literal[1, -1], ...] | None = None


class PerimeterKeys(Section):
    capitals: dict[str, Annotated[dict[str, float], PlainValidator(_charge)]] = Field(default_factory=dict)
    simulated: dict[str, Signed] = Field(default_factory=dict)
    losses: Annotated[str, Field(min_length=1)] | None = None
    technique: Technique | None = None
    matrices: dict[str, Matrix] = Field(default_factory=dict)
    coefficients: dict[str, Annotated[Rate, Field(ge=-1, le=1)]] = Field(default_factory=dict)


class Returns(Section):
    profit: Signed
    reserves: Annotated[tuple[Amount, ...], Field(min_length=1)]


class AggregationFile(PerimeterKeys, Sharing):
    name: str | None = None
    nodes: dict[str, NodeKeys] = Field(default_factory=dict)
    perimeters: dict[str, PerimeterKeys] = Field(default_factory=dict)
    merge: dict[str, Annotated[tuple[str, ...], Field(min_length=1)]] = Field(default_factory=dict)
    offset: bool = False
    level: Annotated[Rate, Field(ge=0.6, le=0.99999)] = 0.995
    capital_measure: Literal["var", "tvar", "deviation"] = "var"
    theta: Annotated[float, Field(gt=0, le=1000)] | None = None
    seed: Annotated[Whole, Field(ge=0)] = 0
    means: dict[str, Signed] = Field(default_factory=dict)
    own_funds: dict[str, Signed] = Field(default_factory=dict)
    returns: dict[str, Returns] = Field(default_factory=dict)
    discount_rates: Annotated[list[float], PlainValidator(_rates)] = Field(default_factory=lambda: [0.0])
