"""The typed specification, its expressions, and saving and loading."""
