"""Estimate the 1973 model six ways and measure its errors, as in the paper's Tables 2 and 3."""

from cowles.io.data.reader import read_data
from cowles.papers.robust.model import model_1973
from cowles.papers.robust.study import model_as_shown, rho_under_other_rules, within_sample
from cowles.workflow.step import step, store

with step() as job:
    params = job.params
    model = model_1973(job.input.model, read_data(job.input.data), params.source, params.stationary)
    results = within_sample(model, params.horizon) | rho_under_other_rules(model)
    results["estimation"] |= model_as_shown(model)
    store(job, results)
