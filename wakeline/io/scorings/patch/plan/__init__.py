"""From corrections to rows that look like their neighbours, in any format."""
