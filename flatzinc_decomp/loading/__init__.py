"""From files to instances: the stages of the front end, in order."""
