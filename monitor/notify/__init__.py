"""Messages to other systems: webhooks and heartbeats."""
