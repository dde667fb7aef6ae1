"""What a workshop takes home: the printed report, and the results as files."""
