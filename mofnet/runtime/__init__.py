"""Stopping, threads, progress and memory."""
