"""Result tables and chart data as plain values, and their exports."""
