"""What sounds and what a tile says: events and a time go in, a state and effects come out.

There is no store, socket, thread or clock in here. docs/alarms.md draws each machine.
"""
