"""What theory predicts of a population of finite size."""
