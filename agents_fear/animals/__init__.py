"""The Mesa engine: animals as objects. It defines what the models mean."""
