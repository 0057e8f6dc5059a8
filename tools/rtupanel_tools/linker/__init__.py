"""Joins the modules that a job needs into one, which costs a board far less heap and time to load."""
