"""MLflow as a view of stored studies. Only a helper process imports MLflow itself."""
