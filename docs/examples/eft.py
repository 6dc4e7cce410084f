"""Earliest finish time (EFT), as a scheduler for ponbench.

    ponbench run --scheduler-command 'python3 eft.py'

Each burst goes to the receiver on which it can start first.
"""
import json
import sys

network = json.loads(sys.stdin.readline())
free_from = [0] * network["receivers"]

for line in sys.stdin:
    request = json.loads(line)
    receivers = range(network["receivers"])
    if network["architecture"] == "routed":
        receivers = [network["homes"][request["onu"]]]

    receiver = min(receivers, key=lambda r: free_from[r])
    start = max(free_from[receiver], request["earliest_ps"]) + network["gap_ps"]
    free_from[receiver] = start + request["length_ps"]
    sys.stdout.write(json.dumps({"receiver": receiver, "start_ps": start}) + "\n")
    sys.stdout.flush()
