"""What annotations are made of, with no database behind it."""
