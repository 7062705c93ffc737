"""The ward: beds, their sources, standing alarms and the record. Pages reach it through ``process.current_ward``."""
