"""The project's own model file, which is TOML. docs/model-file.md describes it for users.

Open `model_file.py` first: it lists the keys, and builds a `Model` from them. `syntax.py` reads the TOML itself,
`inline_data.py` adds the values that the file holds to the data, and `model_writer.py` writes any model as such a file.
"""
