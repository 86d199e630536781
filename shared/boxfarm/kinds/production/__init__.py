"""Production, stock and routes planned together, after Li (2018)."""
