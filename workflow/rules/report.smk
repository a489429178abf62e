# The closing summary and the report.
