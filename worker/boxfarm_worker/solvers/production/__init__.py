"""The solvers of production routing, and the models that they share.

"The thesis", and every section or equation number, is Yantong Li, *Models and algorithms for a
class of production routing problems* (Université Paris-Saclay, 2018). Limits and shares of time
are tuning values of our own, unless they cite it.
"""
