"""The result pages of the two families of discrete choice."""
