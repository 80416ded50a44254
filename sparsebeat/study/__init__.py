"""Scores and trains on a study: many recordings with references, of several people."""
