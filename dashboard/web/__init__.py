"""The server, its tokens and rights, and the API."""
