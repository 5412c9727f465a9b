"""Judge the claims of Fair (1973) again, in one job's part of the runs."""

from functools import partial

from cowles.io.data.reader import read_data
from cowles.io.data.stored_results import read_results
from cowles.papers.robust.model import model_1973
from cowles.papers.robust.variants import DEPARTURES, descriptions, distinct_vintages, judge
from cowles.workflow.firmness import store_runs
from cowles.workflow.step import step

with step() as job:
    params, data = job.params, read_data(job.input.data)
    vintages = dict(zip(params.vintages, map(read_data, job.input.get("vintages", [])), strict=True))
    # Only the data show which vintages repeat each other.
    params.firmness["vintages"] = distinct_vintages(data, vintages)
    judge_variant = partial(
        judge,
        build_model=lambda data, stationary: model_1973(job.input.model, data, params.source, stationary),
        data=data,
        vintages=vintages,
        survey=read_data(job.input.survey)["mood"],
        printed=read_results(job.input.printed),
        settings=params.settings,
    )
    store_runs(job, judge_variant, descriptions(params.settings["stationary"]), random=False, departures=DEPARTURES)
