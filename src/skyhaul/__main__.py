"""`python -m skyhaul` is the `skyhaul` command."""

from skyhaul.commands.main import main

main()
