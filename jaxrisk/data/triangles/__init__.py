"""Development triangles, from wide tables, long ones and listings of claims."""
