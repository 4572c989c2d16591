"""Texts and anchors in, places out. It imports no model."""
