from cowles.experiments.median_unbiased.procedure import run_passes
from cowles.workflow.median_unbiased import procedure_of, store_result
from cowles.workflow.step import step

with step() as job:
    procedure = procedure_of(job)
    store_result(job, procedure, run_passes(procedure, job.threads))
