"""``python -m sentinel_core.cli``, for starting the command from another program."""

from sentinel_core.cli import main

main()
