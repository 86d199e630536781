"""What `boxfarm up` runs: the processes of a farm on one machine."""
