"""One module for each step of the side bar. Pages edit settings and show tables and charts."""
