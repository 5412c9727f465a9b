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
            if not (copy := path.relative_to(PROJECT)).exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(path, copy)
    # What this run rebuilt may come from a storage provider. The rest is in the working folder.
    (*original, theirs), (*bundled, own) = (
        job.input.get(source.name) or scorecard_inputs(source) for source in (ORIGINAL, BUNDLED)
    )
    facts = {
        "rebuilt": job.params.rebuilt,
        "same_settings": read_result(own)["config"] == read_result(theirs)["config"],
        "archive": read_result(theirs)["archive"]["title"],
    }
    render(job, read_results([*original, *bundled]) | {"run": facts})
