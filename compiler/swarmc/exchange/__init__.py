"""Other tools' formats: reading them, refitting their motion, and writing builds back out."""
