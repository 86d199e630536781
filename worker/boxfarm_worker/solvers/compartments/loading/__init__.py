"""Load assignment: which configuration carries a load, and which suborder rides where.

This is section 5 of van der Hagen (2018). For a given configuration the load splits by temperature
(section 5.1). Each part is a bin packing problem with conflicts: the items are suborders, the bins
are the compartments of that temperature, and products that contaminate are in conflict.
"""
