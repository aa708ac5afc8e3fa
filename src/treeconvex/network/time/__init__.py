"""Dates, calendars, and the clocks that measure time on them."""
