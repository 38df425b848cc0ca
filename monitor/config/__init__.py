"""The settings of a monitor, and the file that holds them."""
