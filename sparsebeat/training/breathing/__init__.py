"""Fits the network of the breathing rate. `docs/breathing.md` has the recipe."""
