"""Other people's formats, a module each."""
