"""Making Snakemake's jobs start when the path of Python holds a space or another character that a shell reads."""

import shlex
import subprocess
import sys
from pathlib import Path


def quote_python_for_jobs() -> None:
    """Put `sys.executable` in the shell's quotes, for the rest of Snakemake's process.

    Snakemake pastes that path unquoted into the command of every job, and has no setting for it. The Snakefile calls
    this. A path that needs no quotes stays as it is, and so does one that has them already.
    """
    if Path(sys.executable).exists():
        is_windows = sys.platform == "win32"
        sys.executable = subprocess.list2cmdline([sys.executable]) if is_windows else shlex.quote(sys.executable)
