"""The folders of the workflow and the bundled models, in a checkout and in an installed wheel."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# The folder of the Snakefile: a wheel carries it inside the package, and a checkout has it above src/.
PROJECT = PACKAGE / "_project" if (PACKAGE / "_project").is_dir() else PACKAGE.parents[1]
MODELS = PROJECT / "data" / "models"
