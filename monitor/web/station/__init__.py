"""The web application of a station."""
