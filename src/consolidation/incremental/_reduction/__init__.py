"""From load steps to the table and the parameters of a whole test."""
