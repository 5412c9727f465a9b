"""The scorecard: the front page of the reports, with the verdict on every claim. It is all in `page.py`."""
