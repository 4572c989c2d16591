"""Addresses as our own pages and annotator store them. The protocols keep links as sent."""
