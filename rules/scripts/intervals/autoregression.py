"""Measure the intervals' coverage on autoregressions of one length."""

from cowles.papers.coverage.study import autoregressions
from cowles.workflow.step import step, store

with step() as job:
    store(job, autoregressions(int(job.wildcards.observations), **job.params.settings, seed=job.params.seed))
