from cowles.io.load import load_model
from cowles.papers.open_questions.robust_biases import robust_biases
from cowles.workflow.step import step, store

with step() as job:
    p = job.params
    model = load_model(job.input.model, job.input.get("data"), p.sample)
    store(job, robust_biases(model, p.methods, p.focus, p.repetitions, p.seed, job.threads))
