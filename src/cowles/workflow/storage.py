"""Under a storage provider, files pass from job to job through the storage. Results still end in the working folder."""

import shutil
from pathlib import Path, PurePosixPath
from typing import Any

from snakemake.io import flag
from snakemake.path_modifier import PATH_MODIFIER_FLAG


def in_place(paths: Any) -> Any:
    """Mark a path, or a list of them, as the same on every node and held by no storage provider.

    Snakemake's `local` would also keep the job off the cluster wherever files are not shared.
    """
    return flag(paths, PATH_MODIFIER_FLAG)


def bring_home(workflow: Any) -> None:
    """Copy a finished run's results and pages to where a local run leaves them, and where their links lead."""
    prefix = workflow.storage_settings.default_storage_prefix or ""
    for file in (file for job in workflow.dag.jobs for file in job.output if file.is_storage):
        stored = file.storage_object
        name = PurePosixPath(stored.query.removeprefix(prefix).lstrip("/"))
        if "scratch" not in name.parts and stored.exists():
            workflow.async_run(file.retrieve_from_storage())
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(stored.local_path(), name)
