"""What an estimator finds."""

from dataclasses import dataclass

from alm.nested.problem import Capitals, Figure
from alm.nested.proxy import Proxy
from alm.nested.validation import Validation


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """The value at risk of a nested problem, with two other measures. Every interval is at 95%."""

    capitals: Capitals
    proxy: Proxy
    """A function from risk factors, shaped (scenario, risk), to losses."""
    validation: Validation
    paths: int = 0
    """Inner paths spent."""
    warnings: tuple[str, ...] = ()

    @property
    def value(self) -> float:
        return self.capitals.value_at_risk.value

    @property
    def interval(self) -> tuple[float, float]:
        return self.capitals.value_at_risk.interval

    @property
    def tail_value_at_risk(self) -> Figure:
        """The mean loss beyond the value at risk."""
        return self.capitals.tail_value_at_risk

    @property
    def deviation_capital(self) -> Figure:
        """The standard deviation of the loss, times sqrt(level / (1 - level))."""
        return self.capitals.deviation_capital

    def __repr__(self) -> str:
        low, high = self.interval
        return (
            " ".join([f"<Estimate {self.value:.6g}, 95% interval {low:.6g} to {high:.6g}.", *self.warnings])
            + ">"
        )
