"""Notices about a run."""

from __future__ import annotations

from semrules.messages.message import define

TEXT = define("text", "{text}")  # a sentence that a rulebook, or an earlier release, wrote
