"""The parts of the data reader: cells, dates, numbers and the table they make."""
