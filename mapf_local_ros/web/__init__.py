"""One self-contained HTML page of a layout, a plan or a run."""
