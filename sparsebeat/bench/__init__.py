"""The benchmark: it measures the core, stores the figures, and renders the results pages."""
