"""The solvers. Each takes a `Search` and offers it the solutions that it finds."""
