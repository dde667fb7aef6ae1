"""Worked cases, and the model beside the papers and the field."""
