"""Compare the lag biases of the robust estimators with those of 2SLS."""

from cowles.io.load import load_model
from cowles.papers.open_questions.robust_biases import robust_biases
from cowles.workflow.step import step, store

with step() as job:
    params = job.params
    model = load_model(job.input.model, job.input.get("data"), params.sample)
    store(job, robust_biases(model, params.methods, params.focus, params.repetitions, params.seed, job.threads))
