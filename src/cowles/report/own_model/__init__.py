"""The experiments and the page of `cowles report`."""
