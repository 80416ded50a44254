"""The sections of the benchmark. Each measures figures, and `pages/` has the text around them."""
