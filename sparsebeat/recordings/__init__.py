"""From a user's file to what the front-end model sees."""
