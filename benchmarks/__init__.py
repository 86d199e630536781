"""Measurements of Boxfarm. `python -m benchmarks --help` lists the speed benchmarks."""
