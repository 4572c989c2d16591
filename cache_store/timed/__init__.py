"""Files that run along a time axis: ELAN transcriptions, audio and video."""
