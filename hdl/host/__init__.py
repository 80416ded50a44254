"""The host side: SPI, APB, registers and FIFOs."""
