"""The Streamlit dashboard. A scenario is a small study, so one set of views serves both."""
