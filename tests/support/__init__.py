"""What the tests share: a home driven by the command line, and builders of partners' files."""
