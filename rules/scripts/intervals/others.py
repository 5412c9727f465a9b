"""Measure the size of the test of equal accuracy, and check the robust estimators' standard errors."""

from cowles.papers.coverage.study import accuracy_test_size, robust_errors
from cowles.workflow.step import step, store

with step() as job:
    test_size = accuracy_test_size(**job.params.accuracy, seed=job.params.seed)
    errors = robust_errors(**job.params.robust, seed=job.params.seed)
    store(job, {"test_size": test_size, "robust_errors": errors})
