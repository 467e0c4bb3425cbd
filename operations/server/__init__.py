"""`serve`: preparing the database, and keeping the web server, the worker and the sweep running."""
