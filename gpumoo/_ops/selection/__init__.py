"""Fitness, and the choice of parents."""
