"""Writing results as tables and workbooks, whole or not at all."""
