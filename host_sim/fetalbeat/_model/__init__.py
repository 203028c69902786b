"""The reference model: csrc/ stage by stage, under the same names. It never calls C."""
