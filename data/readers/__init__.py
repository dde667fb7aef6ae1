"""One reader for every file that a planner may bring. `layers.read_layer` is the way in."""
