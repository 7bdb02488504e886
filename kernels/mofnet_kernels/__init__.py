"""Compiled kernels of mofnet: arrays in, arrays and statuses out. Not a public interface."""
