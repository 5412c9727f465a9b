rule prepare_data:
    """Splices, rebasing and stand-ins: from the raw snapshots to each study's series."""
    input:
        manifest=bundled("data/raw/manifest.csv"),
        snapshots=bundled_files("data/raw", "*.csv"),
        code=code("data/prepare.py"),
    output:
        fair1973="results/data/fair1973.csv",
        us="results/data/us.csv",
        near_original="results/data/sims_near_original.csv",
        vintage_2022="results/data/sims_vintage_2022.csv",
    log:
        "logs/prepare_data.log",
    conda:
        "environment.yaml"
    message:
        "Preparing the data"
    script:
        "scripts/data/prepare.py"
