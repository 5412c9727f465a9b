"""What the scripts of the firmness runs share: those runs judge a study's claims again under other choices."""

from collections.abc import Collection, Mapping
from typing import Any

from cowles.papers.firmness import Judge, judge_again, list_variants
from cowles.workflow.step import store


def store_runs(
    job: Any, judge: Judge, descriptions: Mapping[str, str], random: bool, departures: Collection[str] = ()
) -> None:
    """Carry out this job's part of the runs that `job.params.firmness` lists, and store their outcomes."""
    listed = list_variants(job.params.firmness, descriptions, random, departures)
    store(job, {"runs": judge_again(listed, judge, int(job.wildcards.part), int(job.wildcards.parts))})
