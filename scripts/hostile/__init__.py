"""The parts of the campaign in hostile_callees.py."""
