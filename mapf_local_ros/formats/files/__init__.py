"""Our own files, and the loaders that also take other formats."""
