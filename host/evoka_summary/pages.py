"""HTML for a summary: the stand-alone report, and the parts that the host's pages reuse."""

import html
import json
from collections.abc import Sequence
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from evoka_summary import language, trust, wording
from evoka_summary.figures import Figure
from evoka_summary.footnotes import table_notes
from evoka_summary.plots import to_plotly
from evoka_summary.summary import Summary

REPORT_MARK = '<meta name="generator" content="evoka">'
LONG_TABLE_ROWS = 25  # about a screen


def assets() -> dict[str, Path]:
    """The style sheet and scripts that a page with figures needs, by name."""
    static = Path(__file__).parent / "static"
    # Found, not imported: only the script is wanted, and the import is slow and large.
    plotly = find_spec("plotly")
    if plotly is None or plotly.origin is None:
        raise ModuleNotFoundError("plotly")
    return {
        "evoka.css": static / "evoka.css",
        "plotly.min.js": Path(plotly.origin).parent / "package_data" / "plotly.min.js",
        "figures.js": static / "figures.js",
    }


def environment(*packages: str) -> jinja2.Environment:
    """Templates of this package and of `packages`. Everything put into them is escaped."""
    loaders = [jinja2.PackageLoader(package) for package in (*packages, "evoka_summary")]
    templates = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(
        trust=trust, wording=wording, to_plotly=to_plotly, sections=_sections, as_json=json.dumps
    )
    templates.globals.update(_=_say, counted=language.counted, named=language.named)
    templates.globals.update(table_notes=table_notes, figures_lead=_figures_lead)
    return templates


def _say(message: str, context: str = "", /, **values: object) -> Markup:
    """The translation is escaped, and so is each value that is not a template's own markup."""
    return escape(language.translated(message, context)).format(**values)


def render_report(summaries: Sequence[Summary]) -> str:
    """One file that needs nothing else, and no network."""
    return stand_alone(environment().get_template("report.html"), summaries=summaries)


def render_fit(
    title: str, text: str, warnings: Sequence[str], figures: Sequence[Figure], *, simulated: bool
) -> str:
    """The report of a line or a classifier that was fitted to a site's cases."""
    page = environment().get_template("fit.html")
    return stand_alone(
        page, title=title, text=text, warnings=warnings, figures=figures, simulated=simulated
    )


def stand_alone(page: jinja2.Template, mark: str = REPORT_MARK, **values: object) -> str:
    """`page` extends stand_alone.html. By its `mark`, a file is known as one to write over."""
    inline = {name: path.read_text(encoding="utf-8") for name, path in assets().items()}
    return page.render(inline=inline, mark=mark, **values)


def render_frame(summary: Summary) -> str:
    """The report in a frame of its own, so that its styles and scripts stay out of a notebook's."""
    page = render_report([summary]).replace("&", "&amp;").replace('"', "&quot;")
    return (
        f'<iframe title="{html.escape(summary.title)} report" sandbox="allow-scripts" '
        f'style="width: 100%; height: 48rem; border: 0; background: white" '
        f'srcdoc="{page}"></iframe>'
    )


def _figures_lead(summary: Summary) -> bool:
    """A long table with no main measure, such as a study's, is only for looking values up."""
    metrics = summary.metrics.values()
    return len(metrics) > LONG_TABLE_ROWS and not any(metric.headline for metric in metrics)


def _sections(figures: Sequence[Figure]) -> list[tuple[str, list[Figure]]]:
    return [(name, list(group)) for name, group in groupby(figures, lambda f: f.section)]
