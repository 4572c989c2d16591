"""What stands between granian and Django under `dwan serve`.

An event loop does all the waiting for clients, and threads do the work, in fair turns. So a slow or
greedy caller holds up nobody else, also with no front server.
"""
