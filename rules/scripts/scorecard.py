"""Write the scorecard from both sources' verdicts, whether this run rebuilt them or they were committed."""

import shutil

from cowles.io.data.stored_results import read_result, read_results
from cowles.io.locations import PROJECT
from cowles.workflow.pages import render
from cowles.workflow.sources import BUNDLED, ORIGINAL, scorecard_inputs
from cowles.workflow.step import step

with step() as job:
    # Outside a checkout, the scorecard's links need the committed files beside it.
    for folder in (ORIGINAL.results, ORIGINAL.reports):
        for path in (PROJECT / folder).rglob("*.*"):
            copy = path.relative_to(PROJECT)
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(path, copy)
    # What this run rebuilt may come from a storage provider. The rest is in the working folder.
    *original_tables, original_provenance = job.input.get(ORIGINAL.name) or scorecard_inputs(ORIGINAL)
    *bundled_tables, bundled_provenance = job.input.get(BUNDLED.name) or scorecard_inputs(BUNDLED)
    original, bundled = read_result(original_provenance), read_result(bundled_provenance)
    facts = {
        "rebuilt": job.params.rebuilt,
        "same_settings": bundled["config"] == original["config"],
        "archive": original["archive"]["title"],
    }
    render(job, read_results([*original_tables, *bundled_tables]) | {"run": facts})
