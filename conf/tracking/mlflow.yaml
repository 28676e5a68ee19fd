# One MLflow run per configuration, in <output_dir>/mlflow.db unless uri names a server.
enabled: true
uri: null
each_seed: false
