"""The estimators with a generator at each row: CVDE, VDE, RVDE and the KDEs."""
