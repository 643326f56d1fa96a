"""A build's decoded bytes in other tools' formats, in real seconds."""
