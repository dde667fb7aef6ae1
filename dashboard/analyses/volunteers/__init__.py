"""Where to post and recruit volunteers. `allocation.allocate` asks all of it."""
