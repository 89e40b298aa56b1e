"""The installation, tested as root against OpenSSH and systemd's own tools."""
