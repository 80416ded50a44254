"""Microprograms for the estimators, and the small compiler that turns them into ROM contents."""
