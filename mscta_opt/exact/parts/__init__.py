"""What every method works on: a `Part` of a batch, with its incumbent and its bounds, and how parts are made.

A Part is a `runtime.standing.Standing`: every plan and bound goes to it, and it decides what is believed.
"""
