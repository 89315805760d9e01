"""The search on large instances: steps on patches, relinkings, and the upkeep of a board."""
