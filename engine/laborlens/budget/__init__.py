"""Tax schedules, wage equations and disposable income."""
