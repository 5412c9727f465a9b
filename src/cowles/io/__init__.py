"""Everything that touches files: data, models, downloads and results.

- `load.py` loads a model of any format with its data. Open it first.
- `formats/` has the reader of each model format, saved fits and scenario files.
- `data/` reads files of series, and `output/` writes results.
- `downloads.py` fetches a file, and `philadelphia.py` the Philadelphia Fed's workbooks of vintages.
- `decoding.py` turns a file into text, and `locations.py` says where the bundled models and the workflow are.
"""
