# What is computed from Ray Fair's archive with the bundled series. Git ignores all of it.


rule archive_labour_split:
    """The data for all eleven equations of the 1973 model."""
    input:
        archive=archive_path,
        data="results/data/fair1973.csv",
        code=code("archive/labour_split.py"),
    output:
        data="archive/results/data/fair1973.csv",
    log:
        "logs/archive/labour_split.log",
    threads: 1
    resources:
        **needs(),
    conda:
        "environment.yaml"
    message:
        "Adding the labour force by age and sex to the 1973 model"
    script:
        "scripts/archive/labour_split.py"


rule archive_summary:
    """Our own verdicts and biases, which hold none of Fair's data."""
    input:
        claims=expand("archive/results/{study}/claims.csv", study=["fair_us", "robust", "median_unbiased"]),
        biases="archive/results/median_unbiased/fair1996_estimates.csv",
        code=code("archive/summary.py"),
    output:
        **results("results/archive", "claims.csv", "biases.csv"),
    log:
        "logs/archive/summary.log",
    threads: 1
    resources:
        **needs(),
    conda:
        "environment.yaml"
    message:
        "Summarising the runs on Fair's archive"
    script:
        "scripts/archive/summary.py"
