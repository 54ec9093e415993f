"""Street networks, and distances along them."""
