"""Benchmarks: each section measures the core against its targets and writes one page."""
