"""Results for people: CSV, workbooks and HTML, drawn from blocks that know no problem."""
