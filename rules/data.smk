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
    threads: 1
    resources:
        **needs(),
    conda:
        "environment.yaml"
    message:
        "Preparing the data"
    script:
        "scripts/data/prepare.py"


rule prepare_original_data:
    """The same from the authors' own vintages. These series are never committed."""
    input:
        workbooks=workbook_paths,
        archive=archive_path,
        manifest=bundled("data/raw/manifest.csv"),
        snapshots=bundled_files("data/raw", "*.csv"),
        transcribed=bundled_files("data/transcribed", "*.csv"),
        code=code("original/prepare.py"),
    output:
        fair1973=[
            "scratch/original/data/fair1973.csv",
            *expand("scratch/original/data/fair1973_{vintage}.csv", vintage=config["robust"]["later_vintages"]),
        ],
        sims=expand("scratch/original/data/sims_{name}.csv", name=config["transients"]["vintages"]),
    log:
        "logs/original/prepare_data.log",
    threads: 1
    resources:
        **needs(),
    conda:
        "environment.yaml"
    params:
        fair1973=config["robust"]["later_vintages"],
        sims=list(config["transients"]["vintages"].values()),
    message:
        "Preparing the authors' data"
    script:
        "scripts/original/prepare.py"
