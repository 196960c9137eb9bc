"""The steps from a file's bytes to cells of text, which `dmlsm.network.table` puts together."""
