"""One function and one result class for each question that a planner asks."""
