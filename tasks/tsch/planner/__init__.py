"""The search for routes and cells. It promises nothing: the evaluator judges what it finds."""
