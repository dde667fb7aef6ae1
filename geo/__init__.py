"""Places and streets: projection, the street graph, snapping, routing and sampling."""
