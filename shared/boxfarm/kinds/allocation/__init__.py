"""The box allocation problem: its format, its verifier and its certificate."""
