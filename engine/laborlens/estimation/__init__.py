"""Parameters, the optimiser, covariance and diagnostics. Knows no model."""
