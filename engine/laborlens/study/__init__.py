"""The pipeline from a project to a finished run."""
