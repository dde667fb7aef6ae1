"""What to do next: free steps first, then those that cost money."""
