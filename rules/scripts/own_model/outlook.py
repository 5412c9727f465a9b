"""Forecast a user's own model, and compare scenarios with the forecast."""

from cowles.io.formats.saved_fit import load_fit
from cowles.report.own_model.outlook import outlook
from cowles.workflow.step import step, store

with step() as job:
    fit, params = load_fit(job.input.fit), job.params
    store(job, outlook(fit, params.outlook, params.variables, params.repetitions, params.seed, job.threads))
