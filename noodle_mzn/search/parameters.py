"""The parameters that steer a solve. They are the same for every model."""
