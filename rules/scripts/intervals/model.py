"""Measure the intervals' coverage on samples simulated from the bundled US model."""

from cowles.io.load import load_model
from cowles.papers.coverage.study import whole_model
from cowles.workflow.step import step, store

with step() as job:
    store(job, whole_model(load_model(job.input.model, job.input.data), **job.params.settings, seed=job.params.seed))
