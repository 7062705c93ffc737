"""Other models than the hybrid, as the ward applies them. ``study.challengers`` trains them."""
