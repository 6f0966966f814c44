"""Answers to an engineer's questions, built from key rates."""
