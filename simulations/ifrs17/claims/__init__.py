"""Property and casualty claims: their payments, their discounting and the finance expense."""
