"""The vocabulary in which a model is stated. Engines and the limit read it; no paper is named."""
