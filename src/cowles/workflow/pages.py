"""What the rules that write a page share."""

from collections.abc import Mapping
from importlib import import_module
from importlib.resources import files
from pathlib import Path
from typing import Any

from cowles.report.downloads import write_download
from cowles.report.page import write_page
from cowles.report.style import save_figure
from cowles.workflow.step import store


def render(job: Any, results: Mapping[str, Any]) -> None:
    """Write the page of the package `job.params.package`, with its appendix, figures, downloads and results."""
    package = f"cowles.{job.params.package}"
    page = import_module(f"{package}.page").page({**results, **job.params.get("facts", {})})
    for path in job.output.get("figures", []):
        (figure,) = (figure for name, figure in page.figures.items() if path.endswith(f"_{name}.svg"))
        save_figure(figure, path)
    for path in job.output.get("downloads", []):
        write_download(page.downloads[Path(path).stem], path)
    store(job, page.tables)
    for template, output in (("page.md.j2", "markdown"), ("appendix.md.j2", "appendix_markdown")):
        if path := job.output.get(output):
            write_page(Path(str(files(package) / template)), page.context, path, job.params.navigation)
