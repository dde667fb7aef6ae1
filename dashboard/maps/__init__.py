"""The base map, the interactive map and the still pictures of the report."""
