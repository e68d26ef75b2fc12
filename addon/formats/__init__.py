"""Bytes on disk. No bpy."""
