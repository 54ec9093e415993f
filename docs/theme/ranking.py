"""Ranks the site's search by BM25.

Sphinx's own search lists only the pages that hold every word of a query, so a question in a newcomer's words
finds nothing. Here each word adds its weight for a page, and `ranking.js` adds them up in the browser.
A page lists the other words that people use for its subject in a comment, `<!-- keywords: ... -->`.
"""

import json
import math
import re
from collections import Counter, defaultdict
from pathlib import Path

from docutils import nodes

SATURATION, LENGTH_SHARE = 1.5, 0.6  # BM25's k1 and b
IN_A_HEADING, IN_THE_TITLE = 0.4, 1.2  # what a word adds there, where the text adds up to 1
WORD = re.compile(r"\w+(?:\+\+|#)?")  # as in ranking.js, so that C++ and C# are words
LISTS_OF_PAGES = {f"docs/{kind}/README" for kind in ("tutorials", "how-to", "explanation", "reference")}


def words_in(app, node):
    language = app.builder.indexer.lang
    words = (word.lower() for word in WORD.findall(node.astext()))
    return [language.stem(word) for word in words if word not in language.stopwords]


def write_weights(app, error):
    if error:
        return
    # A list of pages has all their words, and is never the answer.
    pages = {name: app.env.get_doctree(name) for name in app.env.found_docs - LISTS_OF_PAGES}
    counts = {name: Counter(words_in(app, page)) for name, page in pages.items()}
    usual_length = sum(page_counts.total() for page_counts in counts.values()) / len(counts)
    pages_with = Counter(word for page_counts in counts.values() for word in page_counts)
    weights = defaultdict(dict)
    for name, page_counts in counts.items():
        title, *headings = (set(words_in(app, node)) for node in pages[name].findall(nodes.title))
        headed = set().union(*headings)
        for comment in pages[name].findall(nodes.raw):
            if comment.astext().startswith("<!-- keywords:"):
                title.update(words_in(app, comment))
        damping = SATURATION * (1 - LENGTH_SHARE + LENGTH_SHARE * page_counts.total() / usual_length)
        for word, count in page_counts.items():
            rarity = math.log(1 + (len(pages) - pages_with[word] + 0.5) / (pages_with[word] + 0.5))
            weight = (
                count / (count + damping) + IN_THE_TITLE * (word in title) + IN_A_HEADING * (word in headed)
            )
            weights[word][name] = round(rarity * weight, 2)
    script = f"const WEIGHTS = new Map(Object.entries({json.dumps(weights, separators=(',', ':'))}));\n"
    Path(app.outdir, "_static/weights.js").write_text(script, encoding="utf-8")


def setup(app):
    app.connect("build-finished", write_weights)
