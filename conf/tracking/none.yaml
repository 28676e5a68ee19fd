# No MLflow. `petersim sync` can add the study later.
enabled: false
