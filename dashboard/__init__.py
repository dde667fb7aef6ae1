"""The dashboard, its report and its command line."""
