"""One package for each format of model, and the files of saved fits and scenarios."""
