"""Dominance, fronts and distances."""
