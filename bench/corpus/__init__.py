"""A seeded store. `plan` says what is where, and `building` writes it."""
