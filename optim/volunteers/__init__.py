"""Where to post and recruit volunteers."""
