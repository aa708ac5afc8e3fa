"""Plans: a table of tasks in, and a table of dates out."""
