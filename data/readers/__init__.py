"""Any file that a planner may bring, read as a layer of a study."""
