"""Fee for service: how physicians choose their hours, and share them among services."""
