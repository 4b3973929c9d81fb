"""Job choice: a static choice of sector and hours, for singles and couples."""
