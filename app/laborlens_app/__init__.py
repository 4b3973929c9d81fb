"""The LaborLens command line and window."""
