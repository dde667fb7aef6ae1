"""One function for each command. `heartreach.py` names those that are public."""
