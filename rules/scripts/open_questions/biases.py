from cowles.io.load import load_model
from cowles.papers.open_questions.study import biases_by_sample
from cowles.workflow.step import step, store

with step() as job:
    model, p = load_model(job.input.model, job.input.get("data")), job.params
    store(job, biases_by_sample(model, p.samples, p.focus, p.repetitions, p.seed, job.threads))
