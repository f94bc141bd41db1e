"""`watch` and the `publisher` post to the `board`, which `web` and `opcua` serve from threads."""
