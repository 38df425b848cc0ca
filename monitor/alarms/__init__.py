"""What an alarm is, as the rules, the log and the API share it."""
