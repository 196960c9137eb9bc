"""Networks from and to networkx graphs."""
