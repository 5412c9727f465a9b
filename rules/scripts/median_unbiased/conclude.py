"""Finish a median-unbiased procedure whose passes were split among jobs, and store its results."""

from cowles.experiments.median_unbiased.estimator import build_result
from cowles.workflow.median_unbiased import procedure_of, read_draws, state_before, store_result
from cowles.workflow.step import step

with step() as job:
    procedure = procedure_of(job)
    store_result(job, procedure, build_result(procedure, state_before(job, procedure), read_draws(job.input.draws)))
