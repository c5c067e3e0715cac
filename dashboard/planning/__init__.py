"""The service that keeps every plan up to date, and the advice that it gives to pages."""
