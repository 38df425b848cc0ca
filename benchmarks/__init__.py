"""Run with ./run bench. docs/performance.md gives the methods and the figures."""
