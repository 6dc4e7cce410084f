# An experiment: what is run on a bench. Run it with
#
#   ponbench run experiment.yaml
#
# Times are protocol time. Flags and --set override any key, here or in the bench file.
format: 1
bench: bench.yaml       # a file beside this one, or a built-in bench
# calibration: profile.yaml  # written by 'ponbench calibrate'

scheduler: cevf         # 'ponbench run --help' lists them
duration: auto          # such as 2s; auto is 200ms simulated, 1s at line rate,
                        # 10 s of wall time in slow motion, or a whole trace
# warm_up: auto         # leave the start out of the rates and delays
seed: 1

traffic: pareto         # pareto, poisson or constant
load: 0.5               # offered payload over the capacity of all receivers
# load_shares: [4, 2, 1, 1]  # one for each ONU, if they differ
peak_rate: auto         # of a Pareto source while on; auto is the ONU's share of the capacity
packet_size: 1500 bytes
# packet_mix:
#   - {size: 64 bytes, share: 7}
#   - {size: 594 bytes, share: 4}
#   - {size: 1518 bytes, share: 1}
# classes:              # served in strict priority, from the first
#   - {name: voice, share: 0.1, traffic: constant, packet_size: 70 bytes, delay_budget: 1.5ms}
#   - {name: data}
# trace:                # a capture, in place of generated traffic
#   file: capture.pcap

sizing: limited         # limited, gated or fixed
max_grant: auto         # auto is 2 ms of line time, divided by the ONUs of a group
buffer: 1Gbit           # of each ONU

record: bursts          # bursts, or summary for long runs
# influx:               # the token comes from INFLUX_TOKEN
#   url: http://localhost:8086
#   org: lab
#   bucket: ponbench
