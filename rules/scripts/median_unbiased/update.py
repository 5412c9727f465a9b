"""Gather the draws of one median-unbiased pass, and store the state from which the next would start."""

from cowles.io.output.tables import write_result
from cowles.workflow.median_unbiased import procedure_of, read_draws, state_before, with_remedy
from cowles.workflow.step import step

with step() as job, with_remedy(job):
    procedure = procedure_of(job)
    state = procedure.update(state_before(job, procedure), read_draws(job.input.draws))
    write_result(job.output.state, vars(state), digits=None)
