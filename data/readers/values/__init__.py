"""From cells of text to numbers, dates, postcodes and positions."""
