"""A scenario fitted to a programme's own records. `programme.fit_programme` is the way in."""
