"""Stresses under loads on a limited area."""
