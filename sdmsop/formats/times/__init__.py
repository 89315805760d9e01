"""Times of day, dates and opening hours, as people and their programs write them."""
