"""The `boxfarm` command. Commands import what they need as they run, to keep --help quick."""
