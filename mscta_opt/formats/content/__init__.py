"""What a planner's tables say. `reader` makes an instance of them, and `writer` goes back.

Each other module reads one topic, such as `skills`, `money` or the `timetable`. It may import `tables`.
"""
