"""The one page that shows any copy, with the sidebar beside it."""
