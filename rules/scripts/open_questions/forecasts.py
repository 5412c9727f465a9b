from cowles.io.load import load_model
from cowles.papers.open_questions.study import rolling_forecasts
from cowles.workflow.step import step, store

with step() as job:
    p = job.params
    store(job, rolling_forecasts(load_model(job.input.model, job.input.get("data")), p.period, p.interval, p.horizon))
