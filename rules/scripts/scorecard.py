"""Write the scorecard from both sources' verdicts, whether this run rebuilt them or they were committed."""

from pathlib import Path

from cowles.io.data.stored_results import read_result, read_results
from cowles.workflow.pages import render
from cowles.workflow.sources import copy_committed_files
from cowles.workflow.step import step

with step() as job:
    copy_committed_files(job.params.linked)
    paths = [*job.input.get("rebuilt", []), *job.params.committed]
    provenances = [read_result(path) for path in paths if Path(path).name == "provenance.json"]
    facts = {
        "target": job.params.target,
        "rebuilt": job.params.rebuilt,
        "same_settings": all(provenance["config"] == job.params.config for provenance in provenances),
        "archive": next(provenance["archive"]["title"] for provenance in provenances if "archive" in provenance),
    }
    render(job, read_results(path for path in paths if path.endswith(".csv")) | {"run": facts})
