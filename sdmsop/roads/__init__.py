"""Travel on real roads, through OSRM."""
