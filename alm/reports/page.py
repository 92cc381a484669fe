"""A report as one HTML page that opens offline."""

from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

from bokeh.embed import components
from bokeh.resources import Resources
from jinja2 import Environment, PackageLoader, StrictUndefined

from alm.reports.table import Kind
from alm.reports.units import Unit


def render_page(template: str, unit: Unit, figures: Mapping[str, Any], **context: Any) -> str:
    """The template finds each figure under `charts`."""
    script, charts = components(dict(figures))
    environment = Environment(loader=PackageLoader("alm.reports"), autoescape=True, undefined=StrictUndefined)
    environment.filters["cell"] = lambda value, kind: _cell(value, kind, unit)
    return environment.get_template(template).render(
        unit=unit,
        charts=charts,
        bokeh=Resources(mode="inline", components=["bokeh"], log_level="warn").render_js(),
        script=script,
        version=version("nested-alm"),
        **context,
    )


def _cell(value: Any, kind: Kind, unit: Unit) -> str:
    if value is None:
        return ""
    if kind == "text":
        return str(value)
    if kind in ("money", "small money"):
        return unit.show(value, more_decimals=2 if kind == "small money" else 0).replace("-", "−")
    return format(
        value, {"count": ",.0f", "number": "z,.4f", "percent": "z.1%", "fine percent": "z.3%"}[kind]
    ).replace("-", "−")
