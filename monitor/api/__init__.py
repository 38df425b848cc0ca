"""The one interface that the routes speak to, and the records that pass through it."""
