"""What every layer needs to run: errors, progress, threads and compiled code."""
