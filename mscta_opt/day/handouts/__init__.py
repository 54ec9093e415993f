"""A day's schedule for the people who carry it out: tables, a map and a page."""
