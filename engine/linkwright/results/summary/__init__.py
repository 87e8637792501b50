"""What the commands say about a result."""
