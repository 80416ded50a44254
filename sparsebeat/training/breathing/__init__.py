"""Fits the network of the breathing rate. `docs/reference/breathing.md` has the recipe."""
