"""Where AEDs go."""
