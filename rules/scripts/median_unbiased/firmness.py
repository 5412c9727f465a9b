from cowles.io.data.stored_results import read_results
from cowles.io.formats.saved_fit import load_fit
from cowles.papers.median_unbiased.variants import DESCRIPTIONS, Judge
from cowles.workflow.firmness import store_runs
from cowles.workflow.step import step

with step() as job:
    p = job.params
    fits = dict(zip(p.procedures, map(load_fit, job.input.fits), strict=True))
    judge = Judge(fits, p.procedures, read_results([*job.input.variants, *job.input.printed]), p.settings, job.threads)
    store_runs(job, judge, DESCRIPTIONS, random=True)
