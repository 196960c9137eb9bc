"""From a user's matrices to an array of ties: their labels, and their codes."""
