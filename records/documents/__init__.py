"""Records as XML. Nothing here knows the database."""
