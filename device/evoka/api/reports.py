"""Results as files."""

from collections.abc import Iterable

from evoka.errors import EvokaError
from evoka.exam_base.arguments import as_path
from evoka.exam_base.options import FilePath
from evoka.formats.output import refuse_to_overwrite, write_atomically
from evoka_summary.pages import REPORT_MARK, render_report
from evoka_summary.summary import Summary


def write_report(summaries: Summary | Iterable[Summary], path: FilePath) -> None:
    """Write one or several results as an HTML file that needs no network, as `--report` does.

    It replaces only an earlier report.
    """
    if isinstance(summaries, Summary) or not isinstance(summaries, Iterable):
        summaries = [summaries]
    results = list(summaries)
    if not results or not all(isinstance(result, Summary) for result in results):
        raise EvokaError("a report needs results; give what the analyze functions return")
    refuse_to_overwrite(as_path(path), unless_it_holds=REPORT_MARK)
    write_atomically(as_path(path), render_report(results).encode(errors="replace"))
