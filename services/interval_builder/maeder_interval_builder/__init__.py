"""The interval builder: follows the ledger and publishes the SIPP graph of each version. All of it is private."""
