"""The dashboard and the command line. They hold no mathematics."""
