"""First plans, and the proofs that there is none."""
