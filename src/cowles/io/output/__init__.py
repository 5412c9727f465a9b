"""The writing of results to files.

`tables.py`, which is the file to open first, writes CSV and JSON, and `workbooks.py` writes xlsx. `destinations.py`
checks a path before the work starts, and `safe_writing.py` writes a file whole or not at all.
"""
