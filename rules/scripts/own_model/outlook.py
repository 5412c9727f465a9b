from cowles.io.formats.saved_fit import load_fit
from cowles.report.own_model.outlook import outlook
from cowles.workflow.step import step, store

with step() as job:
    p = job.params
    store(job, outlook(load_fit(job.input.fit), p.outlook, p.variables, p.repetitions, p.seed, job.threads))
