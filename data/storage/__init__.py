"""The study file and saved work, in every format that was ever released."""
