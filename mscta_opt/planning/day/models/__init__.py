"""A day for CP-SAT: who does what (`crews`), when (`times`), and in which order (`routes` or `intervals`)."""
