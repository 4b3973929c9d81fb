"""Examples, the tax library and icons."""
