"""What every step does, whatever the algorithm."""
