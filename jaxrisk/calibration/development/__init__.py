"""Claims triangles developed to their ultimates, and the risk in the reserve."""
