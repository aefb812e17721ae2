"""Fills the templates. Every value is escaped unless a template says that it is our own SVG."""

from functools import cache
from typing import TYPE_CHECKING, Any

from lotcut.pipelines.reports.cells import Meter, cell_text, counted
from lotcut.pipelines.reports.charts import chart_svg
from lotcut.pipelines.reports.timeline import timeline_svg

if TYPE_CHECKING:
    from jinja2 import Environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> "Environment":
    from importlib.metadata import version

    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("lotcut.pipelines.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        text=cell_text, counted=counted, chart_svg=chart_svg, timeline_svg=timeline_svg
    )
    environment.tests["meter"] = lambda value: isinstance(value, Meter)
    environment.globals["version"] = version("lotcut")
    return environment
