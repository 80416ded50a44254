"""Behavioural front ends, test signals, golden models and float references."""
