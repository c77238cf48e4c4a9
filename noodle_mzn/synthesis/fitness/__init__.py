"""The paper's metrics, and fitness functions over them."""
