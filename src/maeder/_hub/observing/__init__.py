"""From a report to the past of each train, and to the requests for new plans."""
