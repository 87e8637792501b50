"""What a user should know about a run before trusting it."""
