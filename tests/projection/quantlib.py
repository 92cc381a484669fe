"""Dates and curves for QuantLib, on which every year counts 1."""

import QuantLib as ql  # noqa: N813

TODAY = ql.Date(1, 1, 2030)
WHOLE_YEARS = ql.Thirty360(ql.Thirty360.BondBasis)


def date(year):
    return TODAY + ql.Period(year, ql.Years)


def quantlib_curve(curve, years=60):
    dates = [date(year) for year in range(years + 1)]
    return ql.YieldTermStructureHandle(
        ql.DiscountCurve(dates, curve.yearly_prices(years).tolist(), WHOLE_YEARS)
    )
