"""What the user asked for: a model, its values and the settings of a study."""
