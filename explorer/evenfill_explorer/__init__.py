"""The dashboard and the command line. They call only public names of `evenfill`."""
