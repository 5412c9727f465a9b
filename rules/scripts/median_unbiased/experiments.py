"""Measure one paper's biases in the other ways, and what correcting them does to errors and multipliers."""

from cowles.io.data.stored_results import read_result
from cowles.io.formats.saved_fit import load_fit
from cowles.papers.median_unbiased.study import Consequences, exact_biases, other_procedures
from cowles.workflow.step import step, store

with step() as job:
    params = job.params
    base, corrected = load_fit(job.input.fit), load_fit(job.input.corrected)
    focus = dict(read_result(job.input.estimates)[["equation", "term"]].to_numpy())
    exact = exact_biases(base, focus, read_result(job.input.printed))
    options = {"seed": params.seed, "draws": params.draws, "threads": job.threads}
    store(job, other_procedures(base, focus, params.paper, exact, **options))
    consequences = Consequences(base, params.paper, params.horizon)
    store(job, consequences.of(corrected, params.multiplier_draws, params.seed, job.threads))
