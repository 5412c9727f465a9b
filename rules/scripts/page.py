"""Write the page of the package that the rule names, from its stored results and the printed tables."""

from cowles.io.data.stored_results import read_results
from cowles.workflow.pages import render
from cowles.workflow.sources import committed_path
from cowles.workflow.step import step

with step() as job:
    committed = map(committed_path, job.params.get("committed", []))
    render(
        job, read_results([*job.input.results, *job.input.get("runs", []), *committed, *job.input.get("printed", [])])
    )
