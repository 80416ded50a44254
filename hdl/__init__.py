"""The synthesizable core, in Amaranth."""
