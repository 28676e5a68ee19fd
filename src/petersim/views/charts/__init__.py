"""The one definition of each chart, shared by the report, the dashboard and figure files."""
