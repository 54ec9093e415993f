"""The paper's claims, each judged on one instance."""
