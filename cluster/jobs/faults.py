"""Decides whose fault a failed attempt was, and what becomes of its job."""

from dataclasses import replace
from enum import Enum, auto

from lotcut.cluster.jobs.slot import Slot, Ticket
from lotcut.cluster.jobs.worker import Fault


class Verdict(Enum):
    RETRY = auto()
    #: The job is to blame.
    FAIL = auto()
    #: The job is not to blame, and another attempt in this run would fare no better.
    POSTPONE = auto()


def judge(slot: Slot, ticket: Ticket, fault: Fault, retries: int) -> Verdict:
    """Also readies the ticket for a retry."""
    if fault.kind in ("input", "crash") and slot.resumed:  # The checkpoint may be the cause.
        ticket.job = replace(ticket.job, checkpoint=None)
    if fault.kind in ("lost", "evicted") and slot.has_saved:
        ticket.faults[fault.kind] = 0  # A job that gets on between losses does end, as its time runs out.
    ticket.needs_new_worker |= fault.kind in ("memory", "evicted")
    if fault.kind == "evicted":
        # Ray ends the newest workers of a node, whatever they use. Only a job on its own shows its need.
        if slot.has_shared_node or slot.jobs_started > 1:
            return Verdict.RETRY
        if 0 < fault.node_memory <= 2 * fault.own_memory:
            return Verdict.FAIL
    ticket.faults[fault.kind] += 1
    allowed = {
        "lost": retries,
        "evicted": retries,
        "crash": 1,
        "hung": 1,
        "memory": int(slot.jobs_started > 1),
        "input": int(slot.resumed),
    }[fault.kind]
    if ticket.faults[fault.kind] <= min(allowed, retries):
        return Verdict.RETRY
    return Verdict.POSTPONE if fault.kind == "evicted" else Verdict.FAIL
