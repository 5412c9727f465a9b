# What is computed from Ray Fair's archive stays under archive/, which git ignores, apart from one summary.


rule archive_labour_split:
    """The 1973 model with all its eleven equations."""
    input:
        archive=archive_path,
        model=bundled("data/models/fair1973.toml"),
        labour=bundled("data/models/fair1973_labour_split.toml"),
        data="results/data/fair1973.csv",
        code=code("archive/labour_split.py"),
    output:
        model="archive/results/data/fair1973.toml",
        data="archive/results/data/fair1973.csv",
    log:
        "logs/archive/labour_split.log",
    conda:
        "environment.yaml"
    message:
        "Adding the labour force by age and sex to the 1973 model"
    script:
        "scripts/archive/labour_split.py"


rule archive_summary:
    """Our own verdicts and biases, which hold none of Fair's data and are committed so that CI can check them."""
    input:
        claims=expand("archive/results/{study}/claims.csv", study=["fair_us", "robust", "median_unbiased"]),
        biases="archive/results/median_unbiased/fair1996_estimates.csv",
        code=code("archive/summary.py"),
    output:
        **results("results/archive", "claims.csv", "biases.csv"),
    log:
        "logs/archive/summary.log",
    conda:
        "environment.yaml"
    message:
        "Summarising the runs on Fair's archive"
    script:
        "scripts/archive/summary.py"
