"""What a study is, and how it gets in and out."""
