"""The whole horizon: a run of days, each allocated from the one before."""
