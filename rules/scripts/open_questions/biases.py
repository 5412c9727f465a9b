"""Measure the lag biases, and what they change, on longer and shorter samples."""

from cowles.io.load import load_model
from cowles.papers.open_questions.study import biases_by_sample
from cowles.workflow.step import step, store

with step() as job:
    model, params = load_model(job.input.model, job.input.get("data")), job.params
    store(job, biases_by_sample(model, params.samples, params.focus, params.repetitions, params.seed, job.threads))
