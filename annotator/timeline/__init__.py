"""Transcriptions and recordings in the reader. The script is in `client/timeline/`."""
