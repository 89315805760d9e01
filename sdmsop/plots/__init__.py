"""Pictures of a result, one to a module."""
