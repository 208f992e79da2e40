"""Speed, memory and design quality. `python run.py bench` runs them; none is a test."""
