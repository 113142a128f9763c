"""What a brake will do, worked out from its config: figures, and its checks as verdicts."""
