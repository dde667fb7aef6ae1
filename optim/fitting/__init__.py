"""A programme's own behaviour, estimated from its log of alerts."""
