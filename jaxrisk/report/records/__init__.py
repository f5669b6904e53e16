"""The results as the JSON has them. Keys may be added, but none is ever renamed or removed."""
