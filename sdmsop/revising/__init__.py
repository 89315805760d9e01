"""What a change to a plan would do: one more stop, or a new day's table."""
