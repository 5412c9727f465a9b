"""From the bytes of each format to a grid of cells, and the forms that only files of vintages have."""
