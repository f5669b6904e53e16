"""The words and tables of the main part, which are all on the basis of the headline."""
