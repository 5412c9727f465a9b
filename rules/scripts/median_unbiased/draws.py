"""Simulate and re-estimate one job's part of the draws of one median-unbiased pass."""

from cowles.experiments.resampling.replication import draws_of_job
from cowles.workflow.median_unbiased import procedure_of, state_before, write_draws
from cowles.workflow.step import step

with step() as job:
    procedure = procedure_of(job)
    draws = draws_of_job(procedure.settings.repetitions, int(job.wildcards.part), int(job.wildcards.parts))
    write_draws(job.output.draws, procedure.simulate(state_before(job, procedure), draws, job.threads))
