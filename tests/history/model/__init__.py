"""A market that changes supply points' histories at random, and what must stay true of them."""
