"""From a recording and its delays to a setting that can be deployed."""
