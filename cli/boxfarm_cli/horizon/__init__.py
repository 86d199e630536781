"""`boxfarm plan` and `boxfarm simulate`."""
