"""What a test needs to fill in the console's forms."""

import re


def token(client, path="/check"):
    return re.search('name="token" value="(.+?)"', client.get(path).text)[1]
