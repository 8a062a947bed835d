"""From the user's own structural analyses to a fragility, a demand model and their annual rates."""
