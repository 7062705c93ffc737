"""Every bed, the most urgent first."""

from sentinel_core.ui import shell

shell.open_page()
