"""Routes, the WebSocket and login."""
