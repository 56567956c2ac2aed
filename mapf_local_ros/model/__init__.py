"""Layouts, problems, plans, the rules of motion and the verifier."""
