"""Behavioural models of the analog front ends. They see only the core's pins."""
