"""The solver on the host for many models of claims' counts and sizes."""
