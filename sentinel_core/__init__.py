"""SentinelFetal."""
