"""Put a question to every country, check the answers, and read them into arrays."""
