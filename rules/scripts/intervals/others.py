from cowles.papers.coverage.study import accuracy_test_size, robust_errors
from cowles.workflow.step import step, store

with step() as job:
    p = job.params
    size, errors = accuracy_test_size(**p.accuracy, seed=p.seed), robust_errors(**p.robust, seed=p.seed)
    store(job, {"test_size": size, "robust_errors": errors})
