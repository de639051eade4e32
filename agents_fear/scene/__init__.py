"""A run of Mesa animals as a moving picture, for the live view and for films."""
