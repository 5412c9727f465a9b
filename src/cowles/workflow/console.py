"""Reading Snakemake's console output: which job has started, and why a run failed.

The whole output goes to a log file. A user sees one line for each job, and after a failure its cause.
"""

import re
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path

# Called as a job starts, with its message, its number among the jobs of this run, and how many those are.
Progress = Callable[[str, int, int], None]
LOG = Path("logs/snakemake.log")
_LINES_KEPT = 15
# What Snakemake says in the ordinary course of a run, which explains no failure.
_ROUTINE = re.compile(
    r"\s*$|\[\w{3} \w{3} [\d :]+\]$|Reason: |Finished job|Select jobs|Execute \d+ jobs|note: |Updating |DAG of jobs "
    r"|Waiting for |Will exit after|Shutting down|Exiting because|Complete log|Removing "
)
# After one of these, Snakemake repeats the failed job's command and lists all of its files.
_END_OF_JOBS_OUTPUT = re.compile(r"RuleException:|Error in rule ")


class Transcript:
    """What has been gathered from the output of one run."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._jobs_started, self._job_count = 0, 0
        self.had_nothing_to_do = False
        self._cowles_errors: dict[str, None] = {}
        self._unusual_lines: deque[str] = deque(maxlen=_LINES_KEPT)
        self._has_failed = False
        self._failed_rule, self._how_it_ended = "", ""

    def follow(self, lines: Iterable[str], log: Path) -> None:
        """Read the output to its end, adding it to the file `log` and reporting progress."""
        log.parent.mkdir(exist_ok=True)
        with log.open("a", encoding="utf-8", buffering=1) as file:
            for line in lines:
                file.write(line)
                self._read(line.rstrip())

    def causes(self) -> list[str]:
        """Return the lines that explain a failure, with the cause first."""
        if self._cowles_errors:
            return list(self._cowles_errors)
        lines = list(self._unusual_lines)
        if not self._failed_rule:
            return lines
        # A traceback ends in its cause. A job that was killed says nothing, and only its end is known.
        cause = lines[-1].strip() if lines else self._how_it_ended or "it gave no reason"
        return [f"error: the job {self._failed_rule} failed: {cause}", *(lines if len(lines) > 1 else ())]

    def _read(self, line: str) -> None:
        """Take from one line what it says of the run's progress or of a failure."""
        if match := re.match(r"total +(\d+)$|\d+ of (\d+) steps", line):
            self._job_count = int(match[1] or match[2])
        elif match := re.match(r"Job \d+: (.+)|(?:local)?(?:rule|checkpoint) (\w+):$", line):
            self._start_job(match[1] or f"Finishing {match[2]}")
        elif line.startswith("Nothing to be done"):
            self.had_nothing_to_do = True
        elif line.startswith("error: "):
            self._cowles_errors[line] = None
        elif _END_OF_JOBS_OUTPUT.match(line):
            self._has_failed = True
            self._failed_rule = self._failed_rule or line.partition("Error in rule ")[2].rstrip(":")
        elif match := re.search(r"(died with .*|returned non-zero exit status \d+)", line):
            self._how_it_ended = self._how_it_ended or f"it {match[1].rstrip('.')}"
        elif not (self._has_failed or _ROUTINE.match(line) or (self._jobs_started and re.match(r" {4}\w+: ", line))):
            self._unusual_lines.append(line)

    def _start_job(self, message: str) -> None:
        if not self._jobs_started:
            # All that came before was Snakemake's plan of the run.
            self._unusual_lines.clear()
        self._jobs_started += 1
        self._progress(message, self._jobs_started, max(self._job_count, self._jobs_started))
