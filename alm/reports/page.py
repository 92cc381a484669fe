"""A report as one HTML page that opens offline."""

from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

from bokeh.embed import components
from bokeh.resources import Resources
from jinja2 import Environment, PackageLoader, StrictUndefined

from alm.reports.units import Unit, cell_text


def render_page(template: str, unit: Unit, figures: Mapping[str, Any], **context: Any) -> str:
    """The template finds each figure under `charts`."""
    script, charts = components(dict(figures)) if figures else ("", {})
    environment = Environment(loader=PackageLoader("alm.reports"), autoescape=True, undefined=StrictUndefined)
    environment.filters["cell"] = lambda value, kind: cell_text(value, kind, unit)
    return environment.get_template(template).render(
        unit=unit,
        charts=charts,
        bokeh=Resources(mode="inline", components=["bokeh"], log_level="warn").render_js() if figures else "",
        script=script,
        version=version("nested-alm"),
        **context,
    )
