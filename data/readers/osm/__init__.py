"""OpenStreetMap extracts and OSMnx graphs. `street_files.read_streets` is the way in."""
