"""What graphs and results show themselves with in a notebook: HTML, figures and colours."""
