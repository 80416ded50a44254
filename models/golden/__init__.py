"""Integer models that the RTL must equal bit for bit. They share no code with it."""
