"""`any_participant.py NAME [FAILING_RANK]`: on each rank, writes 1 + half of all that it reads."""

import os
import sys

import awr_coupling as awr
from awr_coupling.config import load

name, *failing = sys.argv[1:]
file = os.environ.get("CASE_FILE", "awr-config.xml")
own = load(file).participants[name]
with awr.Participant(name, file) as p:
    rank = p.comm.rank
    print(f"launcher {os.environ.get('PMIX_NAMESPACE')}, resume {os.environ.get('AWR_RESUME')}")
    ids = p.set_mesh_vertices(own.provides[0], [(rank, 0)])
    p.requires_initial_data()
    p.initialize()
    p.requires_reading_restart()
    if failing == [str(rank)]:
        os._exit(7)
    sys.stdout.write(f"rank {rank} ")  # Other ranks write before this line is complete.
    sys.stdout.flush()
    while p.is_coupling_ongoing():
        p.requires_writing_checkpoint()
        dt = p.get_max_time_step_size()
        value = 1 + sum(p.read_data(*field, ids, dt)[0] for field in own.reads) / 2
        for field in own.writes:
            p.write_data(*field, ids, [value])
        p.advance(dt)
        p.requires_reading_checkpoint()
        p.requires_writing_restart()
print(f"ends at {value:.6f}")
