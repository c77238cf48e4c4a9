"""The machine that runs NDL operators."""
