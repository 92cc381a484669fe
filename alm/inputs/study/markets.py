"""The market of a study: its curve and its two scenario models."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from alm.errors import InputError
from alm.inputs.files.sheets import Source
from alm.inputs.findings import Findings
from alm.inputs.market.bought import read_bought
from alm.inputs.market.curves import read_curve
from alm.inputs.market.histories import read_histories
from alm.inputs.market.swaptions import read_swaptions
from alm.inputs.study.schema import StudyFile
from alm.market.curve import Curve
from alm.market.risk_free import RiskFree
from alm.market.series import on_common_dates
from alm.market.swaptions import Quotes
from alm.scenarios.correlations import refuse_impossible
from alm.scenarios.economy import Economy
from alm.scenarios.outlook import Outlook
from alm.scenarios.plugins import installed_model, try_out
from alm.scenarios.real_world import RealWorld
from alm.scenarios.resampling import Bootstrap, BoughtYear

Keys = TypeVar("Keys", bound=Economy)

FEWEST_STEPS = 24
KEYS_OF_ONE_MODEL = {
    "second_factor": ("g2++",),
    "long_term_rate": ("vasicek",),
    "price_of_risk": ("hjm",),
    "rate_shift": ("hull-white", "g2++"),
}


def read_markets(
    settings: StudyFile, sources: Mapping[str, Source], findings: Findings
) -> tuple[RiskFree, Economy, RealWorld]:
    curve = read_curve(sources["market.curve"], findings, settings.market, settings.valuation_date)
    risk_neutral, real_world = settings.risk_neutral, settings.real_world
    with findings.gathering():
        risk_neutral = _supply("risk_neutral", risk_neutral, settings, curve, sources, findings)
        _review_risk_neutral(risk_neutral, settings, curve, findings)
    with findings.gathering():
        real_world = _supply("real_world", real_world, settings, curve, sources, findings)
        if real_world.history:
            real_world = real_world.supplied_with(_bootstrap(real_world, curve, sources, findings), curve)
        _review_real_world(real_world, settings, curve, findings)
    return curve, risk_neutral, real_world


def read_market_quotes(
    settings: StudyFile, curve: Curve, sources: Mapping[str, Source], findings: Findings
) -> Quotes | None:
    """The swaptions that the scenarios are tested against."""
    keys = settings.scenarios
    if keys.swaptions is None:
        return None
    return read_swaptions(
        sources["scenarios.swaptions"], curve, keys.swaption_quotes, keys.swaption_shift, findings
    )


def _supply(
    name: str,
    keys: Keys,
    settings: StudyFile,
    curve: Curve,
    sources: Mapping[str, Source],
    findings: Findings,
) -> Keys:
    """With the table or the user's model that the keys name, if any."""
    for key, models in KEYS_OF_ONE_MODEL.items():
        if key in keys.model_fields_set and (keys.table or keys.model not in models):
            findings.notes.append(f"{name}.{key} is not used, since the model is not {' or '.join(models)}.")
    if keys.table:
        year = settings.valuation_date.year - (settings.valuation_date.strftime("%m%d") == "0101")
        bought = read_bought(sources[f"{name}.table.file"], keys.table, curve, year, findings)
        return keys.supplied_with(bought, bought.curve)
    if keys.model in keys.BUILT_IN:
        return keys
    model = keys.model
    try:
        if isinstance(model, str):
            model, package = installed_model(model, keys.parameters)
            findings.notes.append(f"{name}.model is {keys.model}, from {package}.")
        try_out(model, curve)
    except ValueError as error:
        raise InputError(f"{name}.model: {error}.") from None
    return keys.supplied_with(model, curve)


def _bootstrap(keys: RealWorld, curve: Curve, sources: Mapping[str, Source], findings: Findings) -> Bootstrap:
    assert keys.history is not None
    files = {"rate": "rates", "equity": "equity", "property": "property"}
    given = {
        name: sources[key] for name, file in files.items() if (key := f"real_world.history.{file}") in sources
    }
    histories = read_histories(given, Findings(notes=findings.notes))
    rates, *indices = on_common_dates(*histories.values())
    if len(rates.maturities) < 3:
        raise InputError(f"{given['rate']}: the bootstrap needs three maturities or more, headed as in 10y.")
    if (steps := rates.follows()).sum() < FEWEST_STEPS or 12 % rates.months:
        raise InputError(
            f"real_world.history: the files share {steps.sum()} steps of {rates.months} months. The "
            f"bootstrap needs {FEWEST_STEPS} or more, of a length that divides the year."
        )
    yields = {"equity": keys.history.dividend_yield, "property": keys.history.rent_yield}
    returns = {
        name: np.diff(np.log(series.values[:, 0]))[steps] - np.log1p(-yields[name]) * rates.months / 12
        for name, series in zip(list(histories)[1:], indices, strict=True)
    }
    model = Bootstrap.of(keys, curve, rates.maturities, rates.values, steps, returns, 12 // rates.months)
    findings.notes.append(
        f"The bootstrap draws {12 // rates.months} a year of {steps.sum()} steps, from {rates.dates[0]} to "
        f"{rates.dates[-1]}. Rates are shifted by {100 * model.shift:g}%, and its components hold "
        f"{model.explained:.1%} of their variance. One path in 200 has a rate of about "
        f"{model.high_rate(curve, 10):.0%} in ten years; a larger shift lowers that."
    )
    return model


def _review_risk_neutral(keys: Economy, settings: StudyFile, curve: Curve, findings: Findings) -> None:
    if keys.model == "vasicek":
        vasicek, terms = keys.vasicek(), np.arange(1, settings.horizon + 1)
        own = np.array([vasicek.price(vasicek.rate_today(curve), term) for term in terms.tolist()])
        gaps = own ** (-1 / terms) - 1 - curve.spot_rates(terms)
        worst = np.abs(gaps).argmax()
        findings.notes.append(
            f"Vasicek's own curve is {1e4 * gaps[worst]:+.0f} bp from the study's at {terms[worst]} years. "
            "To be market-consistent it is shifted onto the study's, which makes it Hull-White."
        )
    if keys.supplied() and keys.inflation.volatility:
        findings.notes.append("risk_neutral.inflation is not used: it belongs to the built-in models.")
    if bought := keys.bought():
        bought.require(settings.valuation.paths, settings.horizon, "valuation.paths")


def _review_real_world(keys: RealWorld, settings: StudyFile, curve: Curve, findings: Findings) -> None:
    outlook = Outlook(keys, curve, keys.CORRELATED)
    try:
        refuse_impossible(outlook.correlations, outlook.names)
    except ValueError as error:
        raise InputError(f"real_world: with those that the data have, {error}.") from None
    if isinstance(outlook.dynamics, BoughtYear):
        findings.notes.append(
            f"The nested SCR draws on the {len(outlook.dynamics.law.steps):,} first years of "
            f"real_world.table, with {outlook.dynamics.explained:.1%} of their curves' variance. Its "
            "interval leaves out their own sampling error."
        )
    if "spread" in settings.nested.risks and not any("spread" in pair for pair in keys.other_correlations):
        findings.notes.append(
            "Credit spreads are independent of equities, which is not prudent. Consider "
            "real_world.other_correlations = { equity_spread = -0.6 }."
        )
