"""Scenarios, elasticities, welfare and distribution."""
