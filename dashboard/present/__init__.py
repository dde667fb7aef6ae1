"""Results as sentences, tables and charts: once, for the pages, the commands and the report."""
