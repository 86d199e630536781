"""Production, stock and routes planned together.

"The thesis", and every section or equation number, is Yantong Li, *Models and algorithms for a
class of production routing problems* (Université Paris-Saclay, 2018).
"""
