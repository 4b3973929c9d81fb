"""File readers, and the estimation sample with its exclusions."""
