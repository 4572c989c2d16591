"""The viewer for transcriptions and recordings. Its script is in `client/timeline/`."""
