"""Every bed, the most urgent first."""

from sentinel_core.ui import shell
from sentinel_core.ui.actions import ward_or_stop
from sentinel_core.ui.ward_page import show_beds, show_dialog

shell.open_page()
ward = ward_or_stop()
with shell.live_place():
    show_beds(ward)
show_dialog(ward)
