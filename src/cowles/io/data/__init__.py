"""Files of series: text, workbooks, archives and vintages."""
