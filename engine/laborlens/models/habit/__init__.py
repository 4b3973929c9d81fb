"""Habit persistence: transitions between job states."""
