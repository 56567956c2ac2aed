"""The parts of the visualizer node."""
