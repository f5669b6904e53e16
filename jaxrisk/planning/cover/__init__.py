"""What a programme of reinsurance costs and saves, and the search for a better one."""
