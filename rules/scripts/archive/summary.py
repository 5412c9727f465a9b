"""Gather the verdicts and biases of the runs on Fair's archive, which hold none of his data."""

import pandas as pd

from cowles.io.data.stored_results import read_result
from cowles.workflow.step import step, store

with step() as job:
    claims = pd.concat(map(read_result, job.input.claims))[["paper", "statement", "printed", "ours", "verdict"]]
    store(job, {"claims": claims, "biases": read_result(job.input.biases)})
