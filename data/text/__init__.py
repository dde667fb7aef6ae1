"""Messages for people, and the languages that they can be shown in."""
