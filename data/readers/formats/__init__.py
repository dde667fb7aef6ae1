"""From a file to a table of text. `any_format.read_table` is the way in."""
