"""Compare the robust estimators' forecasts with their rivals', from rolling estimates."""

from cowles.io.load import load_model
from cowles.papers.open_questions.study import rolling_forecasts
from cowles.workflow.step import step, store

with step() as job:
    model = load_model(job.input.model, job.input.get("data"))
    store(job, rolling_forecasts(model, job.params.period, job.params.interval, job.params.horizon))
