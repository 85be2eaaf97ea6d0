"""Put a question to every country, and check the answers."""
