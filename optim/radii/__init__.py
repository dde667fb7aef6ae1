"""How far out to alert."""
