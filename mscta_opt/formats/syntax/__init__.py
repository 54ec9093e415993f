"""Bytes into JSON, XML or a grid of cells, and back. It knows nothing of what they mean."""
