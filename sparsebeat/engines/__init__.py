"""The three ways to run the core. They agree bit for bit."""
