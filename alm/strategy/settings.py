"""The study's section on the strategic asset allocation."""

from typing import Annotated, Literal

from pydantic import Field, StrictBool

from alm.settings import ONE_OR_A_LIST, Rate, Section, Share, Whole

Way = Literal["proportional", "hypercube", "proxy", "exact"]


_ONE_OR_MORE = (ONE_OR_A_LIST, Field(min_length=1, max_length=200))
Shares = Annotated[tuple[Share, ...], *_ONE_OR_MORE]
Ratios = Annotated[tuple[Annotated[Rate, Field(ge=0, le=10)], ...], *_ONE_OR_MORE]
Coverage = Annotated[Rate, Field(ge=0, le=20)]
Paths = Annotated[Whole, Field(ge=32, le=10**6)]


class Grid(Section):
    equity: Shares = tuple(share / 100 for share in range(21))
    """Shares of market value to try. Every combination with the next three keys is a mix."""
    property_ratio: Ratios = (0.6,)
    """The share of property, over that of equities."""
    floating: Shares = (0.03,)
    """Shares of cash and floating-rate government notes, which both earn the one-year rate."""
    corporate: Shares | None = None
    """Shares of the bonds, held and bought, that are not a government's. By default, today's share."""
    least_bonds: Share = 0.0
    """Bonds take what is left. A mix that leaves less than this is not run."""
    most_bonds: Share = 1.0
    """Nor is one that leaves more than this."""


class NewBusiness(Section):
    share: Share = 0.10
    """Sales of the first year, as a share of today's euro savings. A fund with its own table sells that."""
    years: Annotated[Whole, Field(ge=1, le=100)] = 10
    """Years over which they fall evenly to nothing."""


class Limits(Section):
    coverage: Coverage | None = None
    """The least that today's own funds may be, over today's market SCR: 1.5 is 150%."""
    breach_probability: Share | None = None
    """The largest share of paths on which that ratio may ever fall below `breach_coverage`."""
    breach_coverage: Coverage = 1.0
    """The ratio below which a path is in breach."""
    lower_decile: StrictBool = True
    """Whether a mix is dropped if the lower decile of its value is negative."""


class Strategy(Section):
    mixes: Literal["grid", "allocations"] = "grid"
    """What is compared with `current`: the mixes of `[strategy.grid]`, or those of `[allocations]`."""
    funds: tuple[str, ...] = ()
    """The funds that take the grid's mixes. By default, all that have with-profits business."""
    years: Annotated[Whole, Field(ge=2, le=90)] | None = None
    """Real-world years. By default 20, or half of `horizon` if that is less."""
    paths: Paths = 512
    """Real-world paths, the same for every mix."""
    closing_value: StrictBool = False
    """Whether the PVFP counts the shareholder's part of the gains and reserves left after the last year."""
    cost_of_capital: Annotated[Rate, Field(ge=0, le=0.5)] = 0.06
    """The yearly charge on the market SCR."""
    method: Way = "proxy"
    """Which projection of the SCR decides: `proportional`, `hypercube`, `proxy` or `exact`. The first
    three are always run. `exact` revalues every mix, path and year."""
    checked_states: Annotated[Whole, Field(ge=10, le=10**6)] = 120
    """States that are revalued exactly, to measure the error of the other three."""
    inner_paths: Paths = 2048
    """Risk-neutral paths of each exact revaluation."""
    fitted_states: Annotated[Whole, Field(ge=500, le=10**5)] = 4000
    """States on which the proxy is fitted."""
    pilot_paths: Annotated[Whole, Field(ge=4, le=128)] | None = None
    """Short risk-neutral paths that the proxy runs from each state. More are slower and more accurate.
    By default 64, falling to 24 as mixes × paths × years go from half a million to 1.3 million."""
    hypercube_paths: Paths = 256
    """Risk-neutral paths at each node of the hypercube."""
    scale_hypercube: StrictBool = True
    """Whether the hypercube's SCR, which is for today's size, is scaled by the reserves of the date."""
    grid: Grid = Grid()
    new_business: NewBusiness = NewBusiness()
    limits: Limits = Limits()

    def pilots(self, mixes: int, horizon: int) -> int:
        states = mixes * self.paths * self.projected_years(horizon)
        return self.pilot_paths or min(max(32_000_000 // states, 24), 64)

    def projected_years(self, horizon: int) -> int:
        return self.years or max(min(20, horizon // 2), 2)
