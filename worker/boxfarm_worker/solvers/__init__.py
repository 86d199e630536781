"""A folder for each kind. Its `entrants` race; the modules beside them are their machinery."""
