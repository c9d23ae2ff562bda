"""The tables of the four papers, with exact values beside them."""
