"""All that reads the environment. Django's settings are in `base`; docs/operation.md lists what a lab may set."""
