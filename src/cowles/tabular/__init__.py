"""From rows of cells, of a file or a frame, to series by period. It lies below `io`, so any layer can take a frame."""
