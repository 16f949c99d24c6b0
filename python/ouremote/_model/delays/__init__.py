"""Laws of the delay. The core draws from them and integrates over them."""
