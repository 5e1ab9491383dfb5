"""Work on a device: fits, calibrations, rankings and sample chunks, carried by Dramatiq.

There is one queue, and a job keeps at most one message a worker in it. So jobs and sample streams
take turns, a step at a time, and none starves another. The store knows which steps remain; a
message only says "do the next step of this job", and so may safely be lost or repeated.
"""
