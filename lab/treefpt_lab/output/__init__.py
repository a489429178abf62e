"""What all results share on their way out: text, JSON, tables and the page of a figure."""
