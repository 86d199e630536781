"""Which configuration carries a load, and which suborder rides in which compartment.

This is section 5 of van der Hagen (2018). A load is split by temperature; the compartments of one
temperature in one configuration are a section, and each section is packed on its own.
"""
