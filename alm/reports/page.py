"""The SCR report as one HTML page that opens offline."""

from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

from bokeh.embed import components
from bokeh.resources import Resources
from jinja2 import Environment, PackageLoader, StrictUndefined

from alm.nested.methods import READ_OFF
from alm.nested.quantiles import tail_rank
from alm.nested.settings import LEVEL
from alm.reports.charts import scr_charts
from alm.reports.checks import run_checks
from alm.reports.tables import Kind, Table
from alm.reports.units import LABELS, Unit
from alm.scr import ScrResults


def scr_page(results: ScrResults, tables: Mapping[str, Table]) -> str:
    study = results.study
    unit = Unit.suiting(study.fund.market_value())
    script, charts = components(scr_charts(results, unit))
    current = results.summary()["allocations"]["current"]
    largest = max(current["contributions"], key=current["contributions"].get)
    environment = Environment(loader=PackageLoader("alm.reports"), autoescape=True, undefined=StrictUndefined)
    environment.filters["cell"] = lambda value, kind: _cell(value, kind, unit)
    return environment.get_template("scr.html").render(
        study=study,
        unit=unit,
        current=current,
        largest_risk=LABELS[largest].lower(),
        largest_share=float(results.capital["share"][0].sel(risk=largest)),
        scr_rank=tail_rank(study.nested.outer, LEVEL),
        is_read_off=study.nested.method in READ_OFF,
        risks=[LABELS[risk].lower() for risk in dict.fromkeys(study.nested.risks)],
        results=results,
        checks=run_checks(results),
        tables=tables,
        charts=charts,
        bokeh=Resources(mode="inline", components=["bokeh"], log_level="warn").render_js(),
        script=script,
        version=version("nested-alm"),
    )


def _cell(value: Any, kind: Kind, unit: Unit) -> str:
    if value is None:
        return ""
    if kind == "text":
        return str(value)
    if kind in ("money", "small money"):
        return unit.show(value, more_decimals=2 if kind == "small money" else 0).replace("-", "−")
    return format(value, {"count": ",.0f", "percent": "z.1%", "fine percent": "z.3%"}[kind]).replace("-", "−")
