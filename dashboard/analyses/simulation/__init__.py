"""Years of simulated incidents. `run.simulate` is the way in."""
