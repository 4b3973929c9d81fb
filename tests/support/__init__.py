"""Synthetic problems and plain reference implementations, shared by the tests and the benchmarks."""
