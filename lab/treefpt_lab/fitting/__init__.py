"""`fit`, and its result as a record, in words and as a figure."""
