"""What every picture and page shares: `style`, `labels`, and `pages` with the frame `page.html`.

`plans` draws one batch. Every other picture or page lives with what it shows.
"""
