"""Tables: rows of text from a file or a workbook → the header → columns of numbers → a time axis."""
