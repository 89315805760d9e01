"""Clusters that only some travelers may visit."""
