"""Every command, as a function with Typer's annotations. `boxfarm_cli.main` lists them."""
