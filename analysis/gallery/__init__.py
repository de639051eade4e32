"""One module for each paper, with a plate for each of its figures and tables."""
