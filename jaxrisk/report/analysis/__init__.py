"""The library calls behind the report. Each is made when its result is first wanted, and only then."""
