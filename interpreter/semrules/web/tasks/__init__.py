"""Each long task runs in a process of its own, so that it can be cancelled."""
