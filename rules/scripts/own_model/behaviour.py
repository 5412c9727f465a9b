from cowles.io.formats.saved_fit import load_fit
from cowles.report.own_model.study import behaviour
from cowles.workflow.step import step, store

with step() as job:
    p = job.params
    store(job, behaviour(load_fit(job.input.fit), p.shocks, p.variables, p.repetitions, p.seed, job.threads))
