"""Judge the claims of Sims (1996) again, in one job's part of the runs."""

from cowles.io.data.reader import read_data
from cowles.io.data.stored_results import read_result, read_results
from cowles.papers.transients.variants import DESCRIPTIONS, Judge
from cowles.workflow.firmness import store_runs
from cowles.workflow.step import step

with step() as job:
    data, *other_vintages = map(read_data, job.input.data)
    growth = {name: read_result(job.input[name]) for name in ("estimates", "forecasts")}
    vintages = dict(zip(job.params.firmness["vintages"], other_vintages, strict=True))
    judge = Judge(data, vintages, growth, read_results(job.input.printed), job.params.settings)
    store_runs(job, judge, DESCRIPTIONS, random=True)
