"""Numbers that the hardware and the models share."""
