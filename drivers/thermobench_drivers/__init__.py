"""A module for each instrument family. None has yet met real hardware."""
