import json
from pathlib import Path


# Rules whose paths start with {root} run on the bundled models, and under archive/ on Ray Fair's.
wildcard_constraints:
    root="(archive/)?",


NAVIGATION = {
    "": [
        ("Scorecard", "index.html"),
        ("Robust estimates", "robust.html"),
        ("Median-unbiased estimates", "median_unbiased.html"),
        ("Initial transients", "transients.html"),
        ("Open questions", "open_questions.html"),
    ],
    "archive/": [
        ("Against Fair's program", "fair_us.html"),
        ("Robust estimates", "robust.html"),
        ("Median-unbiased estimates", "median_unbiased.html"),
    ],
}


def navigation(wildcards):
    return NAVIGATION[wildcards.get("root", "")]


def results(folder, *names):
    """Result files by name, for a step whose script returns results of those names."""
    return {name.split(".")[0]: f"{folder}/{name}" for name in names}


def page_files(name, *figures, root=""):
    """The outputs of a page, listed for `snakemake --report`."""
    return {
        "markdown": f"{root}reports/{name}.md",
        "html": f"{root}reports/{name}.html",
        "figures": [report(f"{root}reports/figures/{name}_{figure}.svg", category=name) for figure in figures],
    }


def archive_path(wildcards=None):
    from cowles.io.fairparke.download import cached_archive

    return config.get("archive") or str(cached_archive())


# `cowles report` describes the user's model in this file.
OWN = json.loads(Path("own_model.json").read_text()) if Path("own_model.json").exists() else {}
