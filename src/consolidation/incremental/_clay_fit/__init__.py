"""One set of clay parameters for all the steps of a test."""
