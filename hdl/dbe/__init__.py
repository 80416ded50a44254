"""Acquisition: timing, servo, DMA, data memory and the controller."""
