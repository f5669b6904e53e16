"""One simulation of any forecast through any plan."""
