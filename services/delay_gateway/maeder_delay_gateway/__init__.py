"""The delay gateway: takes events, and answers, checks, commits and tells. All of it is private."""
