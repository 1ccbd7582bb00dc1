"""The table `trace` of a plant. An engine gives rows of `codes`, and `table` puts them in words."""
