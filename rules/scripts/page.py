from importlib import import_module
from pathlib import Path

from cowles.io.output import write_result
from cowles.io.results import read_results
from cowles.report.claims import claims_table
from cowles.report.page import write_page
from cowles.report.style import save_figure
from cowles.workflow.step import step

with step() as job:
    name = job.params.page
    results = read_results([*job.input.results, *job.input.get("printed", [])])
    page = import_module(f"cowles.report.{name}.page").page(results)
    context = dict(page.context)
    for path in job.output.get("figures", []):
        save_figure(page.figures[Path(path).stem.removeprefix(f"{name}_")], path)
    if page.claims:
        context["claims"] = claims_table(page.claims)
        write_result(job.output.claims, context["claims"])
    write_page(f"{name}.md.j2", context, job.output.markdown, job.params.navigation)
