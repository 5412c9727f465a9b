"""The page on the questions that the papers leave open."""
