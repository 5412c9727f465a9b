"""Judge the claims of Sims (1996) again, in one job's part of the runs."""

from cowles.io.data.reader import read_data
from cowles.io.data.stored_results import read_results
from cowles.papers.transients.variants import DEPARTURES, DESCRIPTIONS, Judge
from cowles.workflow.firmness import store_runs
from cowles.workflow.step import step

with step() as job:
    data, *other_vintages = map(read_data, job.input.data)
    vintages = dict(zip(job.params.firmness["vintages"], other_vintages, strict=True))
    stored = read_results(job.input.growth)
    growth = {
        vintage: {name: stored[f"growth_{vintage}_{name}"] for name in ("estimates", "forecasts", "readings")}
        for vintage in job.params.vintages
    }
    main_growth = growth.pop(job.params.vintages[0])
    judge = Judge(data, vintages, main_growth, read_results(job.input.printed), job.params.settings, growth)
    store_runs(job, judge, DESCRIPTIONS, random=False, departures=DEPARTURES)
