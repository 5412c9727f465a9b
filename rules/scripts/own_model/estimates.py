from cowles.io.saved_fit import load_fit
from cowles.studies.own_model import every_method
from cowles.workflow.step import step, store

with step() as job:
    store(job, every_method(load_fit(job.input.fit)))
