"""What a search means, apart from any database."""
