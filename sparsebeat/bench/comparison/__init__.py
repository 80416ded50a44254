"""Compares the heart rate of two versions: two commits, or two sets of weights."""
