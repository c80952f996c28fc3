"""A module for each instrument family: its commands and replies, and its awkward habits."""
