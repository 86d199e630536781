"""A race between solvers: its rules, its conclusion, and checking the result afterwards."""

from boxfarm.compatibility.aliases import keep_old_names

keep_old_names(__name__)
