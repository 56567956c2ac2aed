"""Shorter plans from valid ones."""
