"""Bytes in and out, whatever the problem: files, JSON, MessagePack, uploads and tables."""
