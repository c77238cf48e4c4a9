"""What people read: text for the terminal, report.html, and summaries for pipelines."""
