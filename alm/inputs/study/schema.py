"""The keys of the study file."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from alm.capital.formula.settings import StandardFormula
from alm.capital.settings import Capital
from alm.inputs.files.dates import Order, read_date
from alm.inputs.study.fund_schema import FundFile, Name, with_inherited_rules
from alm.inputs.study.own_headers import check_own_headers, known_column
from alm.market.risk_free import CurveMethod
from alm.nested.settings import Nested
from alm.operations import Cluster, Overnight
from alm.pension.settings import Pension
from alm.projection.valuation import Valuation
from alm.scenarios.economy import Economy
from alm.scenarios.real_world import RealWorld
from alm.scenarios.settings import Scenarios
from alm.settings import ONE_OR_A_LIST, File, Whole
from alm.strategy.settings import Strategy

ONLY_FUND = "fund"


def _number_as_text(value: Any) -> Any:
    return str(value) if type(value) in (int, float, date) else value


def _read_date(value: Any) -> Any:
    try:
        return read_date(str(value).strip(), set())
    except ValueError as error:  # the key date_order is for tables
        raise ValueError(str(error).partition(", or set")[0].removesuffix(".")) from None


class Market(CurveMethod):
    curve: File
    """An EIOPA workbook or CSV, or a table of `maturity` and `rate`."""


Text = Annotated[str, BeforeValidator(_number_as_text)]
OwnHeaders = dict[Annotated[str, AfterValidator(known_column)], Annotated[tuple[Text, ...], ONE_OR_A_LIST]]


class StudyFile(FundFile):
    format: Literal[1] = 1
    """The version of this layout."""
    name: Text = "Study"
    """The title of the report."""
    valuation_date: Annotated[
        date, BeforeValidator(_read_date), Field(ge=date(1900, 1, 1), le=date(2200, 1, 1))
    ]
    """An EIOPA workbook must be of this date."""
    horizon: Annotated[Whole, Field(ge=2, le=100)] = 40
    """Years projected from the valuation date."""
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 0
    """With the rest of the study, it fixes every figure."""
    regulation: (
        Annotated[Literal["qis5", "draft-2011", "2015", "2027"], BeforeValidator(_number_as_text)] | None
    ) = None
    """The rule set of the standard formula. By default, that in force at the valuation date."""
    date_order: Order | None = None
    """How tables write a date such as 01/02/2025. By default, as their other dates show."""
    columns: Annotated[OwnHeaders, AfterValidator(check_own_headers)] = Field(default_factory=dict)
    """Your own header for a column, or a list of them, as in `reserve = "Encours"`. It serves every table."""
    market: Market
    risk_neutral: Economy = Economy()
    real_world: RealWorld = RealWorld()
    mortality: dict[str, File] = Field(default_factory=dict)
    """A life table for each name. The column `sex` chooses between `male` and `female`, and between
    `NAME_male` and `NAME_female` for a row whose `mortality_table` is NAME."""
    funds: dict[Name, FundFile] = Field(default_factory=dict)
    """Several funds, each with the sections of one. A fund takes the top-level rules that it does not
    set itself, key by key. Model points, assets and reserves are always its own."""
    valuation: Valuation = Valuation()
    nested: Nested = Nested()
    scenarios: Scenarios = Scenarios()
    standard_formula: StandardFormula = StandardFormula()
    capital: Capital = Capital()
    strategy: Strategy = Strategy()
    pension: Pension = Pension()
    overnight: Overnight = Overnight()
    cluster: Cluster = Cluster()

    @model_validator(mode="before")
    @classmethod
    def _funds_inherit(cls, data: Any) -> Any:
        return with_inherited_rules(data)

    def each_fund(self) -> list[tuple[str, str, FundFile]]:
        """Its name, the start of its keys, and its sections."""
        if not self.funds:
            return [(ONLY_FUND, "", self)]
        return [(name, f"funds.{name}.", fund) for name, fund in self.funds.items()]
