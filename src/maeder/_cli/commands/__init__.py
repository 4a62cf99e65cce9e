"""The commands, a module for each subject. `maeder._cli.main` lists them."""
