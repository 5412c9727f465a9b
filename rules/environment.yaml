# For `snakemake --sdm conda` in a checkout; an ordinary run uses the environment that Snakemake is in.
# Snakemake copies this file to .snakemake/conda, so the paths start there.
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -r ../../requirements.txt
      - -e ../..
