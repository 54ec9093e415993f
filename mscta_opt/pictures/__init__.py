"""What every picture and page shares: `style`, `fonts`, `labels` and the `pages`. `plans` draws a batch."""
