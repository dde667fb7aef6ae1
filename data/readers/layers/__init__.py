"""From a table to a layer or a log. `any_layer.read_layer` is the way in."""
