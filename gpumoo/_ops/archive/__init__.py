"""Keeping the best points found."""
