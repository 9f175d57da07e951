"""The window: views, controllers, and the thread that runs the model."""
