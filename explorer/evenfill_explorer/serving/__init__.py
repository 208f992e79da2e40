"""The server, and the ways in which a page's work is run and its updates are sent."""
