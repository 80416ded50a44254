"""Reference heart rates, in the forms in which people have them."""
