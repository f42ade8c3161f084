"""ActiGraph .gt3x, read by the description that ActiGraph publishes (github.com/actigraph/GT3X-File-Format)."""
