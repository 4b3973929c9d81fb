"""The result pages of the fee-for-service model."""
