"""The search on large instances, where all walkers edit plans on one board."""
