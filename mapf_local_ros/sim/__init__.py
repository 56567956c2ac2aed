"""Simulated vehicles, and the scenarios that they play."""
