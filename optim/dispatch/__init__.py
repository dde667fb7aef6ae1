"""Whom to alert, and with which task."""
