"""How files reach the gateway and leave it: the spool, the inbox watcher, SFTP and SMTP.

These modules move bytes. They do not parse files or query the database.
"""
