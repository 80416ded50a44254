"""Parts with no job of their own: memories, clock gates, FIFOs and arithmetic."""
