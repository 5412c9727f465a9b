from cowles.io.results import read_result
from cowles.io.saved_fit import load_fit
from cowles.papers.median_unbiased.study import consequences, variants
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
            read_result(job.input.printed),
            seed=p.seed,
            draws=p.draws,
            threads=job.threads,
        ),
    )
    store(job, consequences(base, corrected, p.paper, p.horizon, p.multiplier_draws, p.seed, job.threads))
