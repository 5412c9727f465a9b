"""The page of `cowles report`."""
