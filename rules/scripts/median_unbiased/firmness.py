"""Judge the claims of Fair (1992, 1996) again, in one job's part of the runs."""

from cowles.io.data.stored_results import read_results
from cowles.io.formats.saved_fit import load_fit
from cowles.papers.median_unbiased.variants import DEPARTURES, DESCRIPTIONS, Judge
from cowles.workflow.firmness import store_runs
from cowles.workflow.step import step

with step() as job:
    params = job.params
    fits = dict(zip(params.procedures, map(load_fit, job.input.fits), strict=True))
    stored = read_results([*job.input.variants, *job.input.printed])
    judge = Judge(fits, params.procedures, stored, params.settings, job.threads)
    store_runs(job, judge, DESCRIPTIONS, random=True, departures=DEPARTURES)
