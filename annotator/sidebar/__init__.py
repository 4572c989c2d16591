"""What the sidebar asks of the server, in the reader, the extension and the script tag."""
