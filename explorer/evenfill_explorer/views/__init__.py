"""The parts of the page. Each reads the visitor's state and calls its methods; none calls another."""
