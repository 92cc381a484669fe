"""QuantLib's swaptions, on a calendar in which every year is exactly 1."""

import numpy as np
import QuantLib as ql  # noqa: N813

TODAY, DAYS, CALENDAR = ql.Date(15, 1, 2025), ql.SimpleDayCounter(), ql.NullCalendar()
STARTS = {1: (0.02, 0.007), 2: (0.02, 0.008, 1.0, 0.01, -0.7)}
"""Near the answer, by number of factors. From its own default start, G2++ falls back to one factor."""


def term_structure(curve):
    ql.Settings.instance().evaluationDate = TODAY
    months = np.arange(12 * 70)
    dates = [TODAY + ql.Period(int(month), ql.Months) for month in months]
    return ql.YieldTermStructureHandle(ql.DiscountCurve(dates, curve.prices(months / 12).tolist(), DAYS))


def model_and_engine(handle, parameters):
    if len(parameters) == 2:
        model = ql.HullWhite(handle, *parameters)
        return model, ql.JamshidianSwaptionEngine(model)
    # The slower factor goes second, or QuantLib's search for the point of exercise can fail.
    factors = sorted([tuple(parameters[:2]), tuple(parameters[2:4])], reverse=True)
    model = ql.G2(handle, *factors[0], *factors[1], parameters[4])
    return model, ql.G2SwaptionEngine(model, 7, 32)


def helper(handle, expiry, tenor, volatility, strike=None):
    """Its price is that of the option out of the money."""
    year = ql.Period(1, ql.Years)
    index = ql.IborIndex("rate", year, 0, ql.EURCurrency(), CALENDAR, ql.Unadjusted, False, DAYS, handle)
    periods = (ql.Period(round(12 * years), ql.Months) for years in (expiry, tenor))
    # Its market formula counts actual days over 365, whatever it is told.
    volatility *= np.sqrt(365 * expiry / (TODAY + ql.Period(round(12 * expiry), ql.Months) - TODAY))
    quote, strike = ql.QuoteHandle(ql.SimpleQuote(volatility)), ql.nullDouble() if strike is None else strike
    error = ql.BlackCalibrationHelper.PriceError
    return ql.SwaptionHelper(*periods, quote, index, year, DAYS, DAYS, handle, error, strike, 1.0, ql.Normal)


def calibrate(quotes, start):
    """To the same squared errors in volatility as ours. Gives their root mean."""
    handle, swaptions = term_structure(quotes.swaptions.curve), quotes.swaptions
    model, engine = model_and_engine(handle, start)
    helpers = [
        helper(handle, *each)
        for each in zip(swaptions.expiries, swaptions.tenors, quotes.volatilities, strict=True)
    ]
    for each in helpers:
        each.setPricingEngine(engine)
    ending, weights = ql.EndCriteria(400, 40, 1e-8, 1e-8, 1e-8), (1e4 / swaptions.vegas) ** 2
    model.calibrate(helpers, ql.LevenbergMarquardt(), ending, ql.NoConstraint(), weights.tolist())
    errors = np.array([each.modelValue() - each.marketValue() for each in helpers]) / swaptions.vegas
    return float(np.sqrt(np.mean(errors**2))), list(model.params())
