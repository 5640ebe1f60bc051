"""Sorting the tables that users bring."""
