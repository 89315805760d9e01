"""Benchmark suites, campaigns and their reports. Used through `sdmsop bench`."""
