"""The pages. Each reads as controls, one call to an analysis, and drawing."""
