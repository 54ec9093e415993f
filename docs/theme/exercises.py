"""Gives each lesson's page its exercises, and the script that turns their blanks into editors."""

import json

from mscta_opt.teaching.lessons import lessons
from mscta_opt.teaching.marking.submissions import ANSWERS_FORMAT


def add_exercises(app, page, template, context, doctree):
    for lesson in lessons():
        if page == f"docs/course/{lesson.name}":
            data = {"format": ANSWERS_FORMAT, "exercises": [it._asdict() for it in lesson.exercises]}
            context["metatags"] += '<link rel="icon" href="data:,">'  # or a browser asks its server for one
            app.add_css_file("exercises.css")
            app.add_js_file("exercises.js", loading_method="defer", **{"data-lesson": json.dumps(data)})


def setup(app):
    app.connect("html-page-context", add_exercises)
