"""Text, YAML, JSON and XML, whatever they describe."""
