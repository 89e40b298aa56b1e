"""Partners' own SFTP mailboxes. paramiko is imported only once a connection is wanted."""
