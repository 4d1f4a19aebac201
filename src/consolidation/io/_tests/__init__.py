"""Whole oedometer tests from a file."""
