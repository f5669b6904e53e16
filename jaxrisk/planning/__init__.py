"""The terms of future years, the cover that is bought, and their projection."""
