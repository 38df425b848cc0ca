"""The central station: every monitor's beds and alarms in one place."""
