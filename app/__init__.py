"""The Warburg application: acquisition, storage, file formats, command line and window."""
