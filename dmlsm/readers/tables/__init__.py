"""Files and data frames as tables whose columns have types."""
