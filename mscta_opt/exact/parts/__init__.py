"""What every method works on: a `Part` of a batch, with its incumbent and its bounds, and how parts are made.

Every plan and bound goes to a Part, which alone decides what is believed.
"""
