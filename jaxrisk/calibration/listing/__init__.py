"""From a file's listing of single claims to their fitted counts and sizes."""
