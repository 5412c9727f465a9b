from cowles.io.data.stored_results import read_result
from cowles.io.formats.saved_fit import load_fit
from cowles.papers.median_unbiased.study import Consequences, exact_biases, variants
from cowles.workflow.step import step, store

with step() as job:
    base, corrected, p = load_fit(job.input.fit), load_fit(job.input.corrected), job.params
    focus = dict(read_result(job.input.estimates)[["equation", "term"]].to_numpy())
    store(
        job,
        variants(
            base,
            focus,
            p.paper,
            exact_biases(base, focus, read_result(job.input.printed)),
            seed=p.seed,
            draws=p.draws,
            threads=job.threads,
        ),
    )
    store(job, Consequences(base, p.paper, p.horizon).of(corrected, p.multiplier_draws, p.seed, job.threads))
