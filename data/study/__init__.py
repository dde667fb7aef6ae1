"""What a planner supplies and decides: the study, its scenarios and their parameters."""
