"""Running algorithms on problems."""
