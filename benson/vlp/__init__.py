"""Vector linear programs: problems, their solutions and the checks of those."""
