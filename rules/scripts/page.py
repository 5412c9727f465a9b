from importlib import import_module
from importlib.resources import files
from pathlib import Path

from cowles.io.results import read_results
from cowles.report.downloads import write_download
from cowles.report.page import write_page
from cowles.report.style import save_figure
from cowles.workflow.step import step, store

with step() as job:
    package = f"cowles.{job.params.package}"
    results = read_results([*job.input.results, *job.input.get("printed", [])])
    page = import_module(f"{package}.page").page(results)
    for path in job.output.get("figures", []):
        (figure,) = (figure for name, figure in page.figures.items() if path.endswith(f"_{name}.svg"))
        save_figure(figure, path)
    for path in job.output.get("downloads", []):
        write_download(page.downloads[Path(path).stem], path)
    store(job, page.tables)
    write_page(Path(str(files(package) / "page.md.j2")), page.context, job.output.markdown, job.params.navigation)
