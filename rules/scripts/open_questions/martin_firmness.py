"""Repeat the study of MARTIN, in one job's part of the runs with other seeds, noise and variants."""

from cowles.io.load import load_model
from cowles.papers.open_questions.martin import run_again
from cowles.workflow.step import step, store

with step() as job:
    model, part, parts = load_model(job.input.model, job.input.data), int(job.wildcards.part), int(job.wildcards.parts)
    store(job, {"runs": run_again(model, job.params.settings, part, parts, job.threads)})
