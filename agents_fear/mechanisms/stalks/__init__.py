"""A hunter stalks one victim at a time, until it kills or gives up."""
