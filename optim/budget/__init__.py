"""Where a sum of money saves most."""
