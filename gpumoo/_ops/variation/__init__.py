"""Making children."""
