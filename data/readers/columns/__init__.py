"""Which column is which. `column_roles.guess` is the way in."""
