"""How agents are judged against an oracle, with verdicts that can fail."""
