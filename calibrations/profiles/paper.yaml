# A ponbench calibration, measured on a SIMULATED bench. Times are physical.
# Runs take their times from "schedule", which may be edited. "measured" is the evidence.
format: 1
date: 2026-12-20T07:16:04Z
version: devel
bench: paper
source: paper
backend: sim
shape:
  architecture: flexible
  channels: [195.6THz, 195.5THz, 195.4THz, 195.3THz, 195.2THz, 195.1THz, 195THz, 194.9THz]
  groups: [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5, 5, 5, 5, 5, 5, 5, 6, 6, 6, 6, 6, 6, 6, 6, 7, 7, 7, 7, 7, 7, 7, 7]
instruments:
  plant: {maker: ponbench, model: simulated plant, serial: paper}
detection:
  resolution: 1ns
  spacing: 0s
  latency: 0s
  resets: false
schedule:
  guard: 322ns
  switch_settle: 212ns
  laser_tuning: 9.45ns
  gate: 20.8ns
  host_jitter: 0s
  host_lead: 0s
  rtt: [159.8276us, 199.7236us, 176.9376us, 156.7636us, 112.2496us, 153.1336us, 176.6656us, 155.0436us, 152.1576us, 189.3116us, 153.3796us, 168.6896us, 133.1516us, 131.7556us, 180.8456us, 121.8556us, 198.0316us, 129.7336us, 137.2336us, 178.6896us, 105.7816us, 146.4176us, 132.2696us, 109.4496us, 112.9396us, 198.0496us, 179.8356us, 101.5016us, 194.4936us, 155.5416us, 186.2436us, 185.1736us, 129.3016us, 176.9356us, 115.5436us, 104.3936us, 127.8156us, 178.4776us, 120.2476us, 149.3936us, 127.8676us, 164.5076us, 105.3176us, 122.9096us, 190.8496us, 187.6676us, 100.4296us, 196.2456us, 108.4456us, 119.8896us, 150.0876us, 189.3916us, 166.6516us, 122.3216us, 167.2356us, 187.4276us, 157.0496us, 115.5896us, 177.7496us, 135.3356us, 119.3056us, 171.5356us, 199.7116us, 196.8836us]
  delays:
    - [79.964us, 79.966us, 79.969us, 79.972us, 79.975us, 79.978us, 79.98us, 79.983us]
    - [99.912us, 99.915us, 99.918us, 99.921us, 99.923us, 99.927us, 99.929us, 99.932us]
    - [88.519us, 88.521us, 88.524us, 88.527us, 88.53us, 88.533us, 88.536us, 88.538us]
    - [78.432us, 78.435us, 78.438us, 78.441us, 78.444us, 78.447us, 78.45us, 78.453us]
    - [56.175us, 56.178us, 56.182us, 56.184us, 56.187us, 56.19us, 56.193us, 56.196us]
    - [76.617us, 76.62us, 76.623us, 76.625us, 76.629us, 76.632us, 76.634us, 76.637us]
    - [88.383us, 88.386us, 88.39us, 88.392us, 88.394us, 88.398us, 88.401us, 88.403us]
    - [77.572us, 77.574us, 77.578us, 77.581us, 77.584us, 77.586us, 77.589us, 77.593us]
    - [76.129us, 76.132us, 76.135us, 76.138us, 76.141us, 76.144us, 76.147us, 76.15us]
    - [94.706us, 94.708us, 94.711us, 94.714us, 94.718us, 94.72us, 94.723us, 94.726us]
    - [76.74us, 76.743us, 76.746us, 76.749us, 76.752us, 76.755us, 76.757us, 76.761us]
    - [84.395us, 84.398us, 84.4us, 84.404us, 84.406us, 84.409us, 84.412us, 84.415us]
    - [66.626us, 66.629us, 66.631us, 66.634us, 66.636us, 66.64us, 66.642us, 66.646us]
    - [65.928us, 65.931us, 65.934us, 65.937us, 65.94us, 65.943us, 65.945us, 65.948us]
    - [90.473us, 90.476us, 90.479us, 90.481us, 90.486us, 90.488us, 90.491us, 90.493us]
    - [60.978us, 60.98us, 60.984us, 60.986us, 60.989us, 60.992us, 60.995us, 60.997us]
    - [99.066us, 99.07us, 99.072us, 99.075us, 99.078us, 99.081us, 99.084us, 99.087us]
    - [64.917us, 64.92us, 64.922us, 64.926us, 64.928us, 64.931us, 64.934us, 64.937us]
    - [68.667us, 68.669us, 68.672us, 68.675us, 68.678us, 68.681us, 68.683us, 68.687us]
    - [89.395us, 89.399us, 89.401us, 89.405us, 89.408us, 89.41us, 89.413us, 89.416us]
    - [52.941us, 52.944us, 52.946us, 52.949us, 52.952us, 52.955us, 52.958us, 52.961us]
    - [73.259us, 73.261us, 73.264us, 73.267us, 73.27us, 73.273us, 73.276us, 73.279us]
    - [66.185us, 66.189us, 66.191us, 66.194us, 66.197us, 66.199us, 66.202us, 66.205us]
    - [54.775us, 54.778us, 54.78us, 54.783us, 54.786us, 54.789us, 54.792us, 54.795us]
    - [56.52us, 56.523us, 56.526us, 56.529us, 56.532us, 56.534us, 56.538us, 56.54us]
    - [99.075us, 99.078us, 99.081us, 99.084us, 99.086us, 99.089us, 99.092us, 99.095us]
    - [89.968us, 89.972us, 89.974us, 89.977us, 89.979us, 89.982us, 89.985us, 89.988us]
    - [50.801us, 50.803us, 50.807us, 50.809us, 50.812us, 50.815us, 50.818us, 50.82us]
    - [97.297us, 97.3us, 97.303us, 97.306us, 97.309us, 97.312us, 97.314us, 97.318us]
    - [77.821us, 77.824us, 77.826us, 77.829us, 77.833us, 77.835us, 77.838us, 77.841us]
    - [93.172us, 93.175us, 93.178us, 93.181us, 93.185us, 93.187us, 93.189us, 93.192us]
    - [92.637us, 92.64us, 92.642us, 92.646us, 92.648us, 92.651us, 92.654us, 92.657us]
    - [64.701us, 64.704us, 64.706us, 64.71us, 64.712us, 64.715us, 64.718us, 64.721us]
    - [88.518us, 88.521us, 88.524us, 88.527us, 88.529us, 88.533us, 88.535us, 88.538us]
    - [57.822us, 57.824us, 57.827us, 57.83us, 57.833us, 57.836us, 57.839us, 57.842us]
    - [52.247us, 52.25us, 52.253us, 52.256us, 52.258us, 52.262us, 52.265us, 52.268us]
    - [63.958us, 63.96us, 63.963us, 63.966us, 63.969us, 63.971us, 63.975us, 63.977us]
    - [89.289us, 89.292us, 89.295us, 89.297us, 89.3us, 89.303us, 89.306us, 89.309us]
    - [60.174us, 60.177us, 60.18us, 60.183us, 60.186us, 60.188us, 60.191us, 60.194us]
    - [74.747us, 74.75us, 74.753us, 74.756us, 74.759us, 74.762us, 74.764us, 74.768us]
    - [63.984us, 63.987us, 63.99us, 63.993us, 63.996us, 63.999us, 64.001us, 64.004us]
    - [82.304us, 82.306us, 82.309us, 82.312us, 82.315us, 82.318us, 82.321us, 82.324us]
    - [52.709us, 52.711us, 52.714us, 52.717us, 52.72us, 52.722us, 52.725us, 52.728us]
    - [61.505us, 61.508us, 61.511us, 61.514us, 61.517us, 61.52us, 61.522us, 61.525us]
    - [95.475us, 95.477us, 95.48us, 95.483us, 95.485us, 95.488us, 95.491us, 95.495us]
    - [93.884us, 93.887us, 93.89us, 93.892us, 93.895us, 93.898us, 93.9us, 93.903us]
    - [50.265us, 50.268us, 50.271us, 50.274us, 50.277us, 50.28us, 50.282us, 50.285us]
    - [98.173us, 98.176us, 98.179us, 98.181us, 98.184us, 98.187us, 98.19us, 98.193us]
    - [54.273us, 54.276us, 54.278us, 54.282us, 54.285us, 54.288us, 54.29us, 54.293us]
    - [59.995us, 59.998us, 60.001us, 60.004us, 60.007us, 60.01us, 60.012us, 60.015us]
    - [75.094us, 75.096us, 75.099us, 75.101us, 75.105us, 75.107us, 75.11us, 75.113us]
    - [94.746us, 94.75us, 94.752us, 94.755us, 94.758us, 94.761us, 94.763us, 94.766us]
    - [83.376us, 83.378us, 83.381us, 83.384us, 83.387us, 83.39us, 83.393us, 83.396us]
    - [61.211us, 61.214us, 61.217us, 61.219us, 61.223us, 61.225us, 61.228us, 61.231us]
    - [83.668us, 83.671us, 83.673us, 83.677us, 83.679us, 83.682us, 83.686us, 83.688us]
    - [93.764us, 93.767us, 93.77us, 93.773us, 93.776us, 93.778us, 93.781us, 93.783us]
    - [78.575us, 78.578us, 78.581us, 78.583us, 78.586us, 78.589us, 78.592us, 78.595us]
    - [57.845us, 57.847us, 57.85us, 57.852us, 57.855us, 57.858us, 57.861us, 57.864us]
    - [88.925us, 88.928us, 88.931us, 88.933us, 88.937us, 88.939us, 88.942us, 88.944us]
    - [67.718us, 67.722us, 67.724us, 67.727us, 67.73us, 67.733us, 67.736us, 67.739us]
    - [59.703us, 59.706us, 59.709us, 59.712us, 59.715us, 59.718us, 59.72us, 59.723us]
    - [85.818us, 85.821us, 85.824us, 85.827us, 85.83us, 85.832us, 85.835us, 85.838us]
    - [99.906us, 99.91us, 99.912us, 99.915us, 99.918us, 99.921us, 99.924us, 99.927us]
    - [98.492us, 98.495us, 98.497us, 98.5us, 98.503us, 98.505us, 98.508us, 98.511us]
measured:
  host:
    lateness: {median: 0s, uncertainty: 0s, spread: 0s, samples: 2000}
    p99: 0s
    p999: 0s
    max: 0s
  guard:
    tail: {median: 101ns, uncertainty: 2.3ns, spread: 2.8ns, samples: 31}
    darkness: 200ns
    least: 285.5ns
    margin: 36.5ns
    confidence: 0.95
    same_route:
      gap: 285.5ns
      uncertainty: 1.3ns
      confirmed: {gap: 322ns, trials: 29956, failed: 0, bound: 0.0001}
      curve:
        - {gap: 172.3ns, trials: 12, failed: 12, bound: 1}
        - {gap: 258.5ns, trials: 12, failed: 12, bound: 1}
        - {gap: 280.1ns, trials: 94, failed: 12, bound: 0.199}
        - {gap: 282.8ns, trials: 596, failed: 12, bound: 0.0325}
        - {gap: 284.2ns, trials: 1024, failed: 2, bound: 0.00614}
        - {gap: 285.5ns, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 290.9ns, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 301.6ns, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 344.6ns, trials: 1024, failed: 0, bound: 0.00293}
    route_change:
      gap: 341.3ns
      uncertainty: 900ps
      confirmed: {gap: 534ns, trials: 29956, failed: 0, bound: 0.0001}
      curve:
        - {gap: 314.8ns, trials: 18, failed: 12, bound: 0.844}
        - {gap: 329.4ns, trials: 36, failed: 12, bound: 0.484}
        - {gap: 336.7ns, trials: 44, failed: 12, bound: 0.405}
        - {gap: 340.4ns, trials: 60, failed: 12, bound: 0.304}
        - {gap: 341.3ns, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 342.2ns, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 344ns, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 402.4ns, trials: 1024, failed: 0, bound: 0.00293}
        - {gap: 519.3ns, trials: 1024, failed: 0, bound: 0.00293}
  rtt:
    offset: {median: 50.2ns, uncertainty: 1.8ns, spread: 2.1ns, samples: 63}
    onus:
      - {onu: 0, rtt: {median: 159.8276us, uncertainty: 5ns, spread: 3.8ns, samples: 63}, fibre: 16.3176km, path: {median: 79.975us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 1, rtt: {median: 199.7236us, uncertainty: 5.2ns, spread: 4.6ns, samples: 63}, fibre: 20.3908km, path: {median: 99.912us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 2, rtt: {median: 176.9376us, uncertainty: 5ns, spread: 3.6ns, samples: 63}, fibre: 18.0644km, path: {median: 88.533us, uncertainty: 1.8ns, spread: 2.5ns, samples: 63}}
      - {onu: 3, rtt: {median: 156.7636us, uncertainty: 5ns, spread: 4.2ns, samples: 63}, fibre: 16.0048km, path: {median: 78.441us, uncertainty: 1.8ns, spread: 2.4ns, samples: 63}}
      - {onu: 4, rtt: {median: 112.2496us, uncertainty: 5ns, spread: 4.4ns, samples: 63}, fibre: 11.4601km, path: {median: 56.175us, uncertainty: 1.7ns, spread: 2.2ns, samples: 63}}
      - {onu: 5, rtt: {median: 153.1336us, uncertainty: 5ns, spread: 3.8ns, samples: 63}, fibre: 15.6342km, path: {median: 76.62us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 6, rtt: {median: 176.6656us, uncertainty: 5ns, spread: 3.4ns, samples: 63}, fibre: 18.0367km, path: {median: 88.403us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 7, rtt: {median: 155.0436us, uncertainty: 5ns, spread: 3.8ns, samples: 63}, fibre: 15.8292km, path: {median: 77.586us, uncertainty: 1.7ns, spread: 2.2ns, samples: 63}}
      - {onu: 8, rtt: {median: 152.1576us, uncertainty: 5ns, spread: 4ns, samples: 63}, fibre: 15.5345km, path: {median: 76.132us, uncertainty: 1.7ns, spread: 2.1ns, samples: 63}}
      - {onu: 9, rtt: {median: 189.3116us, uncertainty: 5ns, spread: 3.8ns, samples: 63}, fibre: 19.3278km, path: {median: 94.708us, uncertainty: 1.7ns, spread: 2.1ns, samples: 62, rejected: 1}}
      - {onu: 10, rtt: {median: 153.3796us, uncertainty: 5ns, spread: 3.6ns, samples: 63}, fibre: 15.6593km, path: {median: 76.757us, uncertainty: 1.8ns, spread: 2.4ns, samples: 63}}
      - {onu: 11, rtt: {median: 168.6896us, uncertainty: 5ns, spread: 4.6ns, samples: 63}, fibre: 17.2224km, path: {median: 84.398us, uncertainty: 1.7ns, spread: 2.1ns, samples: 63}}
      - {onu: 12, rtt: {median: 133.1516us, uncertainty: 5ns, spread: 4.4ns, samples: 63}, fibre: 13.5941km, path: {median: 66.631us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 13, rtt: {median: 131.7556us, uncertainty: 5ns, spread: 3.8ns, samples: 63}, fibre: 13.4516km, path: {median: 65.931us, uncertainty: 1.7ns, spread: 2.1ns, samples: 63}}
      - {onu: 14, rtt: {median: 180.8456us, uncertainty: 5ns, spread: 4.4ns, samples: 63}, fibre: 18.4634km, path: {median: 90.476us, uncertainty: 1.7ns, spread: 2ns, samples: 63}}
      - {onu: 15, rtt: {median: 121.8556us, uncertainty: 5ns, spread: 4.4ns, samples: 63}, fibre: 12.4408km, path: {median: 60.98us, uncertainty: 1.8ns, spread: 2.4ns, samples: 63}}
      - {onu: 16, rtt: {median: 198.0316us, uncertainty: 5ns, spread: 3.6ns, samples: 63}, fibre: 20.218km, path: {median: 99.07us, uncertainty: 1.7ns, spread: 2ns, samples: 63}}
      - {onu: 17, rtt: {median: 129.7336us, uncertainty: 5ns, spread: 3.6ns, samples: 63}, fibre: 13.2452km, path: {median: 64.922us, uncertainty: 1.8ns, spread: 2.4ns, samples: 63}}
      - {onu: 18, rtt: {median: 137.2336us, uncertainty: 5.2ns, spread: 4.8ns, samples: 63}, fibre: 14.0109km, path: {median: 68.667us, uncertainty: 1.8ns, spread: 2.4ns, samples: 63}}
      - {onu: 19, rtt: {median: 178.6896us, uncertainty: 5ns, spread: 3.8ns, samples: 63}, fibre: 18.2433km, path: {median: 89.401us, uncertainty: 1.7ns, spread: 2ns, samples: 63}}
      - {onu: 20, rtt: {median: 105.7816us, uncertainty: 5ns, spread: 4.2ns, samples: 63}, fibre: 10.7998km, path: {median: 52.952us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 21, rtt: {median: 146.4176us, uncertainty: 5ns, spread: 3.8ns, samples: 63}, fibre: 14.9485km, path: {median: 73.276us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 22, rtt: {median: 132.2696us, uncertainty: 5ns, spread: 4.2ns, samples: 63}, fibre: 13.5041km, path: {median: 66.197us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 23, rtt: {median: 109.4496us, uncertainty: 5ns, spread: 3.8ns, samples: 63}, fibre: 11.1743km, path: {median: 54.792us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 24, rtt: {median: 112.9396us, uncertainty: 5ns, spread: 4.6ns, samples: 63}, fibre: 11.5306km, path: {median: 56.54us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 25, rtt: {median: 198.0496us, uncertainty: 5ns, spread: 4ns, samples: 63}, fibre: 20.2199km, path: {median: 99.089us, uncertainty: 1.8ns, spread: 2.4ns, samples: 63}}
      - {onu: 26, rtt: {median: 179.8356us, uncertainty: 5ns, spread: 3.6ns, samples: 63}, fibre: 18.3603km, path: {median: 89.977us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 27, rtt: {median: 101.5016us, uncertainty: 5.2ns, spread: 5ns, samples: 63}, fibre: 10.3628km, path: {median: 50.801us, uncertainty: 1.8ns, spread: 2.5ns, samples: 63}}
      - {onu: 28, rtt: {median: 194.4936us, uncertainty: 5ns, spread: 4.2ns, samples: 63}, fibre: 19.8568km, path: {median: 97.306us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 29, rtt: {median: 155.5416us, uncertainty: 5ns, spread: 4ns, samples: 63}, fibre: 15.88km, path: {median: 77.829us, uncertainty: 1.7ns, spread: 2.1ns, samples: 63}}
      - {onu: 30, rtt: {median: 186.2436us, uncertainty: 5.2ns, spread: 4.8ns, samples: 63}, fibre: 19.0145km, path: {median: 93.172us, uncertainty: 1.8ns, spread: 2.4ns, samples: 63}}
      - {onu: 31, rtt: {median: 185.1736us, uncertainty: 5ns, spread: 4ns, samples: 63}, fibre: 18.9053km, path: {median: 92.657us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 32, rtt: {median: 129.3016us, uncertainty: 5ns, spread: 4.2ns, samples: 63}, fibre: 13.201km, path: {median: 64.71us, uncertainty: 1.8ns, spread: 2.4ns, samples: 63}}
      - {onu: 33, rtt: {median: 176.9356us, uncertainty: 5ns, spread: 4ns, samples: 63}, fibre: 18.0642km, path: {median: 88.533us, uncertainty: 1.8ns, spread: 2.4ns, samples: 63}}
      - {onu: 34, rtt: {median: 115.5436us, uncertainty: 5ns, spread: 4ns, samples: 63}, fibre: 11.7964km, path: {median: 57.833us, uncertainty: 1.7ns, spread: 2.1ns, samples: 63}}
      - {onu: 35, rtt: {median: 104.3936us, uncertainty: 5.2ns, spread: 4.6ns, samples: 63}, fibre: 10.6581km, path: {median: 52.256us, uncertainty: 1.8ns, spread: 2.4ns, samples: 63}}
      - {onu: 36, rtt: {median: 127.8156us, uncertainty: 5ns, spread: 3.8ns, samples: 63}, fibre: 13.0493km, path: {median: 63.969us, uncertainty: 1.7ns, spread: 2.2ns, samples: 63}}
      - {onu: 37, rtt: {median: 178.4776us, uncertainty: 5ns, spread: 4ns, samples: 63}, fibre: 18.2217km, path: {median: 89.3us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 38, rtt: {median: 120.2476us, uncertainty: 5ns, spread: 4.4ns, samples: 63}, fibre: 12.2767km, path: {median: 60.18us, uncertainty: 1.7ns, spread: 2ns, samples: 63}}
      - {onu: 39, rtt: {median: 149.3936us, uncertainty: 5ns, spread: 3.6ns, samples: 63}, fibre: 15.2523km, path: {median: 74.75us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 40, rtt: {median: 127.8676us, uncertainty: 5ns, spread: 3.8ns, samples: 63}, fibre: 13.0546km, path: {median: 63.993us, uncertainty: 1.7ns, spread: 2.1ns, samples: 63}}
      - {onu: 41, rtt: {median: 164.5076us, uncertainty: 5ns, spread: 4ns, samples: 63}, fibre: 16.7954km, path: {median: 82.318us, uncertainty: 1.7ns, spread: 2.1ns, samples: 63}}
      - {onu: 42, rtt: {median: 105.3176us, uncertainty: 5.2ns, spread: 5ns, samples: 63}, fibre: 10.7524km, path: {median: 52.722us, uncertainty: 1.8ns, spread: 2.5ns, samples: 63}}
      - {onu: 43, rtt: {median: 122.9096us, uncertainty: 5ns, spread: 4.2ns, samples: 63}, fibre: 12.5485km, path: {median: 61.52us, uncertainty: 1.7ns, spread: 2.2ns, samples: 63}}
      - {onu: 44, rtt: {median: 190.8496us, uncertainty: 5ns, spread: 4.4ns, samples: 63}, fibre: 19.4848km, path: {median: 95.485us, uncertainty: 1.8ns, spread: 2.4ns, samples: 63}}
      - {onu: 45, rtt: {median: 187.6676us, uncertainty: 5ns, spread: 4.4ns, samples: 63}, fibre: 19.1599km, path: {median: 93.898us, uncertainty: 1.7ns, spread: 2ns, samples: 63}}
      - {onu: 46, rtt: {median: 100.4296us, uncertainty: 5ns, spread: 4.2ns, samples: 63}, fibre: 10.2534km, path: {median: 50.277us, uncertainty: 1.7ns, spread: 2ns, samples: 63}}
      - {onu: 47, rtt: {median: 196.2456us, uncertainty: 5ns, spread: 4.2ns, samples: 63}, fibre: 20.0357km, path: {median: 98.184us, uncertainty: 1.9ns, spread: 2.7ns, samples: 63}}
      - {onu: 48, rtt: {median: 108.4456us, uncertainty: 5ns, spread: 4ns, samples: 63}, fibre: 11.0718km, path: {median: 54.293us, uncertainty: 1.8ns, spread: 2.4ns, samples: 63}}
      - {onu: 49, rtt: {median: 119.8896us, uncertainty: 5ns, spread: 4.2ns, samples: 63}, fibre: 12.2401km, path: {median: 60.012us, uncertainty: 1.7ns, spread: 2ns, samples: 63}}
      - {onu: 50, rtt: {median: 150.0876us, uncertainty: 5.2ns, spread: 4.6ns, samples: 63}, fibre: 15.3232km, path: {median: 75.094us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 51, rtt: {median: 189.3916us, uncertainty: 5ns, spread: 3.8ns, samples: 63}, fibre: 19.3359km, path: {median: 94.755us, uncertainty: 1.8ns, spread: 2.4ns, samples: 63}}
      - {onu: 52, rtt: {median: 166.6516us, uncertainty: 5ns, spread: 4.4ns, samples: 63}, fibre: 17.0143km, path: {median: 83.393us, uncertainty: 1.8ns, spread: 2.5ns, samples: 63}}
      - {onu: 53, rtt: {median: 122.3216us, uncertainty: 5ns, spread: 4ns, samples: 63}, fibre: 12.4884km, path: {median: 61.228us, uncertainty: 1.7ns, spread: 2.1ns, samples: 63}}
      - {onu: 54, rtt: {median: 167.2356us, uncertainty: 5.2ns, spread: 4.8ns, samples: 63}, fibre: 17.0739km, path: {median: 83.668us, uncertainty: 1.8ns, spread: 2.4ns, samples: 63}}
      - {onu: 55, rtt: {median: 187.4276us, uncertainty: 5.2ns, spread: 4.6ns, samples: 63}, fibre: 19.1354km, path: {median: 93.764us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 56, rtt: {median: 157.0496us, uncertainty: 5ns, spread: 3.8ns, samples: 63}, fibre: 16.034km, path: {median: 78.583us, uncertainty: 1.8ns, spread: 2.4ns, samples: 63}}
      - {onu: 57, rtt: {median: 115.5896us, uncertainty: 5ns, spread: 4.6ns, samples: 63}, fibre: 11.8011km, path: {median: 57.861us, uncertainty: 1.8ns, spread: 2.4ns, samples: 63}}
      - {onu: 58, rtt: {median: 177.7496us, uncertainty: 5ns, spread: 4ns, samples: 63}, fibre: 18.1473km, path: {median: 88.942us, uncertainty: 1.8ns, spread: 2.4ns, samples: 63}}
      - {onu: 59, rtt: {median: 135.3356us, uncertainty: 5ns, spread: 4.4ns, samples: 63}, fibre: 13.8171km, path: {median: 67.739us, uncertainty: 1.7ns, spread: 2ns, samples: 63}}
      - {onu: 60, rtt: {median: 119.3056us, uncertainty: 5ns, spread: 4.2ns, samples: 63}, fibre: 12.1805km, path: {median: 59.72us, uncertainty: 1.7ns, spread: 2.1ns, samples: 63}}
      - {onu: 61, rtt: {median: 171.5356us, uncertainty: 5ns, spread: 4ns, samples: 63}, fibre: 17.5129km, path: {median: 85.827us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 62, rtt: {median: 199.7116us, uncertainty: 5ns, spread: 3.8ns, samples: 63}, fibre: 20.3896km, path: {median: 99.924us, uncertainty: 1.8ns, spread: 2.3ns, samples: 63}}
      - {onu: 63, rtt: {median: 196.8836us, uncertainty: 5ns, spread: 4.2ns, samples: 63}, fibre: 20.1008km, path: {median: 98.511us, uncertainty: 1.7ns, spread: 2.2ns, samples: 63}}
  switch:
    slowest: {median: 200ns, uncertainty: 2.2ns, spread: 0s, samples: 9}
    devices:
      - index: 0
        moves: 64
        slowest: {median: 200ns, uncertainty: 2.2ns, spread: 0s, samples: 9}
        from: 0
        to: 7
        uncertainty: 2.2ns
        spread: 0s
        samples: 9
        command: 0s
        longest: 200ns
        light:
          - [200ns, 131ns, 143ns, 154ns, 166ns, 177ns, 189ns, 200ns]
          - [131ns, 200ns, 131ns, 142ns, 155ns, 166ns, 177ns, 189ns]
          - [143ns, 131ns, 200ns, 131ns, 143ns, 155ns, 166ns, 177ns]
          - [154ns, 143ns, 131ns, 200ns, 132ns, 143ns, 154ns, 166ns]
          - [166ns, 154ns, 143ns, 131ns, 200ns, 132ns, 143ns, 154ns]
          - [177ns, 166ns, 154ns, 142ns, 132ns, 200ns, 132ns, 143ns]
          - [189ns, 177ns, 165ns, 154ns, 143ns, 132ns, 200ns, 131ns]
          - [200ns, 188ns, 177ns, 165ns, 155ns, 143ns, 132ns, 200ns]
      - index: 1
        moves: 64
        slowest: {median: 200ns, uncertainty: 2.2ns, spread: 0s, samples: 9}
        from: 0
        to: 7
        uncertainty: 2.2ns
        spread: 0s
        samples: 9
        command: 0s
        longest: 200ns
        light:
          - [200ns, 131ns, 143ns, 154ns, 166ns, 177ns, 189ns, 200ns]
          - [131ns, 200ns, 131ns, 142ns, 155ns, 166ns, 177ns, 189ns]
          - [143ns, 131ns, 200ns, 131ns, 143ns, 155ns, 166ns, 177ns]
          - [154ns, 143ns, 131ns, 200ns, 132ns, 143ns, 154ns, 166ns]
          - [166ns, 154ns, 143ns, 131ns, 200ns, 132ns, 143ns, 154ns]
          - [177ns, 166ns, 154ns, 142ns, 132ns, 200ns, 132ns, 143ns]
          - [189ns, 177ns, 165ns, 154ns, 143ns, 132ns, 200ns, 131ns]
          - [200ns, 188ns, 177ns, 165ns, 155ns, 143ns, 132ns, 200ns]
      - index: 2
        moves: 64
        slowest: {median: 200ns, uncertainty: 2.2ns, spread: 0s, samples: 9}
        from: 0
        to: 7
        uncertainty: 2.2ns
        spread: 0s
        samples: 9
        command: 0s
        longest: 200ns
        light:
          - [200ns, 131ns, 143ns, 154ns, 166ns, 177ns, 189ns, 200ns]
          - [131ns, 200ns, 131ns, 142ns, 155ns, 166ns, 177ns, 189ns]
          - [143ns, 131ns, 200ns, 131ns, 143ns, 155ns, 166ns, 177ns]
          - [154ns, 143ns, 131ns, 200ns, 132ns, 143ns, 154ns, 166ns]
          - [166ns, 154ns, 143ns, 131ns, 200ns, 132ns, 143ns, 154ns]
          - [177ns, 166ns, 154ns, 142ns, 132ns, 200ns, 132ns, 143ns]
          - [189ns, 177ns, 165ns, 154ns, 143ns, 132ns, 200ns, 131ns]
          - [200ns, 188ns, 177ns, 165ns, 155ns, 143ns, 132ns, 200ns]
      - index: 3
        moves: 64
        slowest: {median: 200ns, uncertainty: 2.2ns, spread: 0s, samples: 9}
        from: 0
        to: 7
        uncertainty: 2.2ns
        spread: 0s
        samples: 9
        command: 0s
        longest: 200ns
        light:
          - [200ns, 131ns, 143ns, 154ns, 166ns, 177ns, 189ns, 200ns]
          - [131ns, 200ns, 131ns, 142ns, 155ns, 166ns, 177ns, 189ns]
          - [143ns, 131ns, 200ns, 131ns, 143ns, 155ns, 166ns, 177ns]
          - [154ns, 143ns, 131ns, 200ns, 132ns, 143ns, 154ns, 166ns]
          - [166ns, 154ns, 143ns, 131ns, 200ns, 132ns, 143ns, 154ns]
          - [177ns, 166ns, 154ns, 142ns, 132ns, 200ns, 132ns, 143ns]
          - [189ns, 177ns, 165ns, 154ns, 143ns, 132ns, 200ns, 131ns]
          - [200ns, 188ns, 177ns, 165ns, 155ns, 143ns, 132ns, 200ns]
      - index: 4
        moves: 64
        slowest: {median: 200ns, uncertainty: 2.2ns, spread: 0s, samples: 9}
        from: 0
        to: 7
        uncertainty: 2.2ns
        spread: 0s
        samples: 9
        command: 0s
        longest: 200ns
        light:
          - [200ns, 131ns, 143ns, 154ns, 166ns, 177ns, 189ns, 200ns]
          - [131ns, 200ns, 131ns, 142ns, 155ns, 166ns, 177ns, 189ns]
          - [143ns, 131ns, 200ns, 131ns, 143ns, 155ns, 166ns, 177ns]
          - [154ns, 143ns, 131ns, 200ns, 132ns, 143ns, 154ns, 166ns]
          - [166ns, 154ns, 143ns, 131ns, 200ns, 132ns, 143ns, 154ns]
          - [177ns, 166ns, 154ns, 142ns, 132ns, 200ns, 132ns, 143ns]
          - [189ns, 177ns, 165ns, 154ns, 143ns, 132ns, 200ns, 131ns]
          - [200ns, 188ns, 177ns, 165ns, 155ns, 143ns, 132ns, 200ns]
      - index: 5
        moves: 64
        slowest: {median: 200ns, uncertainty: 2.2ns, spread: 0s, samples: 9}
        from: 0
        to: 7
        uncertainty: 2.2ns
        spread: 0s
        samples: 9
        command: 0s
        longest: 200ns
        light:
          - [200ns, 131ns, 143ns, 154ns, 166ns, 177ns, 189ns, 200ns]
          - [131ns, 200ns, 131ns, 142ns, 155ns, 166ns, 177ns, 189ns]
          - [143ns, 131ns, 200ns, 131ns, 143ns, 155ns, 166ns, 177ns]
          - [154ns, 143ns, 131ns, 200ns, 132ns, 143ns, 154ns, 166ns]
          - [166ns, 154ns, 143ns, 131ns, 200ns, 132ns, 143ns, 154ns]
          - [177ns, 166ns, 154ns, 142ns, 132ns, 200ns, 132ns, 143ns]
          - [189ns, 177ns, 165ns, 154ns, 143ns, 132ns, 200ns, 131ns]
          - [200ns, 188ns, 177ns, 165ns, 155ns, 143ns, 132ns, 200ns]
      - index: 6
        moves: 64
        slowest: {median: 200ns, uncertainty: 2.2ns, spread: 0s, samples: 9}
        from: 0
        to: 7
        uncertainty: 2.2ns
        spread: 0s
        samples: 9
        command: 0s
        longest: 200ns
        light:
          - [200ns, 131ns, 143ns, 154ns, 166ns, 177ns, 189ns, 200ns]
          - [131ns, 200ns, 131ns, 142ns, 155ns, 166ns, 177ns, 189ns]
          - [143ns, 131ns, 200ns, 131ns, 143ns, 155ns, 166ns, 177ns]
          - [154ns, 143ns, 131ns, 200ns, 132ns, 143ns, 154ns, 166ns]
          - [166ns, 154ns, 143ns, 131ns, 200ns, 132ns, 143ns, 154ns]
          - [177ns, 166ns, 154ns, 142ns, 132ns, 200ns, 132ns, 143ns]
          - [189ns, 177ns, 165ns, 154ns, 143ns, 132ns, 200ns, 131ns]
          - [200ns, 188ns, 177ns, 165ns, 155ns, 143ns, 132ns, 200ns]
      - index: 7
        moves: 64
        slowest: {median: 200ns, uncertainty: 2.2ns, spread: 0s, samples: 9}
        from: 0
        to: 7
        uncertainty: 2.2ns
        spread: 0s
        samples: 9
        command: 0s
        longest: 200ns
        light:
          - [200ns, 131ns, 143ns, 154ns, 166ns, 177ns, 189ns, 200ns]
          - [131ns, 200ns, 131ns, 142ns, 155ns, 166ns, 177ns, 189ns]
          - [143ns, 131ns, 200ns, 131ns, 143ns, 155ns, 166ns, 177ns]
          - [154ns, 143ns, 131ns, 200ns, 132ns, 143ns, 154ns, 166ns]
          - [166ns, 154ns, 143ns, 131ns, 200ns, 132ns, 143ns, 154ns]
          - [177ns, 166ns, 154ns, 142ns, 132ns, 200ns, 132ns, 143ns]
          - [189ns, 177ns, 165ns, 154ns, 143ns, 132ns, 200ns, 131ns]
          - [200ns, 188ns, 177ns, 165ns, 155ns, 143ns, 132ns, 200ns]
  tuning:
    slowest: {median: 0s, uncertainty: 5.2ns, spread: 2ns, samples: 9}
    devices:
      - {index: 0, moves: 56, slowest: {median: 0s, uncertainty: 3.5ns, spread: 1.3ns, samples: 9}, from: 0, to: 1, uncertainty: 5.6ns, spread: 3.1ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 1, moves: 56, slowest: {median: 0s, uncertainty: 4.1ns, spread: 1.9ns, samples: 9}, from: 0, to: 1, uncertainty: 5.9ns, spread: 3ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 2, moves: 56, slowest: {median: 0s, uncertainty: 4.1ns, spread: 1.9ns, samples: 9}, from: 0, to: 1, uncertainty: 7ns, spread: 3.4ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 3, moves: 56, slowest: {median: 0s, uncertainty: 4.6ns, spread: 2.5ns, samples: 9}, from: 0, to: 1, uncertainty: 6.2ns, spread: 3.1ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 4, moves: 56, slowest: {median: 0s, uncertainty: 3.6ns, spread: 1.5ns, samples: 9}, from: 0, to: 1, uncertainty: 7.3ns, spread: 3.3ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 5, moves: 56, slowest: {median: 0s, uncertainty: 4.5ns, spread: 2.4ns, samples: 9}, from: 0, to: 1, uncertainty: 6.3ns, spread: 3.2ns, samples: 9, command: 0s, longest: 5ns}
      - {index: 6, moves: 56, slowest: {median: 0s, uncertainty: 4.4ns, spread: 2.3ns, samples: 9}, from: 0, to: 1, uncertainty: 6.9ns, spread: 3ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 7, moves: 56, slowest: {median: 0s, uncertainty: 5.1ns, spread: 1.9ns, samples: 9}, from: 0, to: 1, uncertainty: 7ns, spread: 3.1ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 8, moves: 56, slowest: {median: 0s, uncertainty: 5.6ns, spread: 2.5ns, samples: 9}, from: 0, to: 1, uncertainty: 6.6ns, spread: 3.1ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 9, moves: 56, slowest: {median: 0s, uncertainty: 5.3ns, spread: 2.1ns, samples: 9}, from: 0, to: 1, uncertainty: 7.2ns, spread: 3.5ns, samples: 9, command: 0s, longest: 7ns}
      - {index: 10, moves: 56, slowest: {median: 0s, uncertainty: 5.2ns, spread: 2.1ns, samples: 9}, from: 0, to: 1, uncertainty: 6.8ns, spread: 3.2ns, samples: 9, command: 0s, longest: 7ns}
      - {index: 11, moves: 56, slowest: {median: 0s, uncertainty: 4.6ns, spread: 2.5ns, samples: 9}, from: 0, to: 1, uncertainty: 5.2ns, spread: 3ns, samples: 9, command: 0s, longest: 5ns}
      - {index: 12, moves: 56, slowest: {median: 0s, uncertainty: 3.2ns, spread: 980ps, samples: 9}, from: 0, to: 1, uncertainty: 6.7ns, spread: 3.4ns, samples: 9, command: 0s, longest: 5ns}
      - {index: 13, moves: 56, slowest: {median: 0s, uncertainty: 3.8ns, spread: 1.7ns, samples: 9}, from: 0, to: 1, uncertainty: 6.8ns, spread: 3.1ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 14, moves: 56, slowest: {median: 0s, uncertainty: 5.3ns, spread: 2.2ns, samples: 9}, from: 0, to: 1, uncertainty: 6.6ns, spread: 3.5ns, samples: 9, command: 0s, longest: 7ns}
      - {index: 15, moves: 56, slowest: {median: 0s, uncertainty: 4.4ns, spread: 1.3ns, samples: 9}, from: 0, to: 1, uncertainty: 6.8ns, spread: 2.9ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 16, moves: 56, slowest: {median: 0s, uncertainty: 5.3ns, spread: 2.2ns, samples: 9}, from: 0, to: 1, uncertainty: 6.8ns, spread: 4ns, samples: 9, command: 0s, longest: 8ns}
      - {index: 17, moves: 56, slowest: {median: 0s, uncertainty: 6.8ns, spread: 2.7ns, samples: 9}, from: 0, to: 1, uncertainty: 6.8ns, spread: 3ns, samples: 9, command: 0s, longest: 7ns}
      - {index: 18, moves: 56, slowest: {median: 0s, uncertainty: 5.1ns, spread: 2ns, samples: 9}, from: 0, to: 1, uncertainty: 7.6ns, spread: 3.1ns, samples: 9, command: 0s, longest: 7ns}
      - {index: 19, moves: 56, slowest: {median: 0s, uncertainty: 3.9ns, spread: 1.7ns, samples: 9}, from: 0, to: 1, uncertainty: 6.6ns, spread: 2.7ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 20, moves: 56, slowest: {median: 0s, uncertainty: 3.8ns, spread: 1.7ns, samples: 9}, from: 0, to: 1, uncertainty: 7.4ns, spread: 3.1ns, samples: 8, command: 0s, longest: 7ns}
      - {index: 21, moves: 56, slowest: {median: 0s, uncertainty: 4.3ns, spread: 2.2ns, samples: 9}, from: 0, to: 1, uncertainty: 6.7ns, spread: 3.6ns, samples: 9, command: 0s, longest: 5ns}
      - {index: 22, moves: 56, slowest: {median: 0s, uncertainty: 7.1ns, spread: 3ns, samples: 9}, from: 0, to: 1, uncertainty: 7.1ns, spread: 3ns, samples: 9, command: 0s, longest: 5ns}
      - {index: 23, moves: 56, slowest: {median: 0s, uncertainty: 5.1ns, spread: 2ns, samples: 9}, from: 0, to: 1, uncertainty: 7ns, spread: 3.3ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 24, moves: 56, slowest: {median: 0s, uncertainty: 4.3ns, spread: 2.2ns, samples: 9}, from: 0, to: 1, uncertainty: 5.7ns, spread: 3.1ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 25, moves: 56, slowest: {median: 0s, uncertainty: 4.1ns, spread: 2ns, samples: 9}, from: 0, to: 1, uncertainty: 5.9ns, spread: 3ns, samples: 9, command: 0s, longest: 5ns}
      - {index: 26, moves: 56, slowest: {median: 0s, uncertainty: 4.3ns, spread: 2.2ns, samples: 9}, from: 0, to: 1, uncertainty: 6.2ns, spread: 3.1ns, samples: 9, command: 0s, longest: 5ns}
      - {index: 27, moves: 56, slowest: {median: 0s, uncertainty: 4.6ns, spread: 2.5ns, samples: 9}, from: 0, to: 1, uncertainty: 6.1ns, spread: 3ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 28, moves: 56, slowest: {median: 0s, uncertainty: 4.7ns, spread: 2.5ns, samples: 9}, from: 0, to: 1, uncertainty: 6.3ns, spread: 3ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 29, moves: 56, slowest: {median: 0s, uncertainty: 4.1ns, spread: 870ps, samples: 9}, from: 0, to: 1, uncertainty: 6.8ns, spread: 3.1ns, samples: 9, command: 0s, longest: 5ns}
      - {index: 30, moves: 56, slowest: {median: 0s, uncertainty: 4ns, spread: 1.9ns, samples: 9}, from: 0, to: 1, uncertainty: 5.8ns, spread: 3.7ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 31, moves: 56, slowest: {median: 0s, uncertainty: 5.1ns, spread: 2ns, samples: 9}, from: 0, to: 1, uncertainty: 5.6ns, spread: 3ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 32, moves: 56, slowest: {median: 0s, uncertainty: 4.7ns, spread: 1.5ns, samples: 9}, from: 0, to: 1, uncertainty: 7.2ns, spread: 3.1ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 33, moves: 56, slowest: {median: 0s, uncertainty: 4ns, spread: 1.9ns, samples: 9}, from: 0, to: 1, uncertainty: 7.4ns, spread: 2.9ns, samples: 9, command: 0s, longest: 7ns}
      - {index: 34, moves: 56, slowest: {median: 0s, uncertainty: 4.5ns, spread: 2.4ns, samples: 9}, from: 0, to: 1, uncertainty: 7.1ns, spread: 3ns, samples: 9, command: 0s, longest: 5ns}
      - {index: 35, moves: 56, slowest: {median: 0s, uncertainty: 6.2ns, spread: 2ns, samples: 9}, from: 0, to: 1, uncertainty: 7.4ns, spread: 3.3ns, samples: 9, command: 0s, longest: 7ns}
      - {index: 36, moves: 56, slowest: {median: 0s, uncertainty: 3.7ns, spread: 1.5ns, samples: 9}, from: 0, to: 1, uncertainty: 6.1ns, spread: 3.3ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 37, moves: 56, slowest: {median: 0s, uncertainty: 5.2ns, spread: 2.1ns, samples: 9}, from: 0, to: 1, uncertainty: 7.5ns, spread: 3.1ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 38, moves: 56, slowest: {median: 0s, uncertainty: 4.3ns, spread: 2.1ns, samples: 9}, from: 0, to: 1, uncertainty: 5.8ns, spread: 3.3ns, samples: 9, command: 0s, longest: 5ns}
      - {index: 39, moves: 56, slowest: {median: 0s, uncertainty: 5.7ns, spread: 1.5ns, samples: 9}, from: 0, to: 1, uncertainty: 6.1ns, spread: 3.1ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 40, moves: 56, slowest: {median: 0s, uncertainty: 4.3ns, spread: 2.2ns, samples: 9}, from: 0, to: 1, uncertainty: 5.8ns, spread: 2.9ns, samples: 9, command: 0s, longest: 5ns}
      - {index: 41, moves: 56, slowest: {median: 0s, uncertainty: 3.5ns, spread: 1.4ns, samples: 9}, from: 0, to: 1, uncertainty: 5.6ns, spread: 3ns, samples: 9, command: 0s, longest: 5ns}
      - {index: 42, moves: 56, slowest: {median: 0s, uncertainty: 5.2ns, spread: 2.1ns, samples: 9}, from: 0, to: 1, uncertainty: 7.2ns, spread: 3.2ns, samples: 9, command: 0s, longest: 7ns}
      - {index: 43, moves: 56, slowest: {median: 0s, uncertainty: 4ns, spread: 1.9ns, samples: 9}, from: 0, to: 1, uncertainty: 7.1ns, spread: 4.1ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 44, moves: 56, slowest: {median: 0s, uncertainty: 4.4ns, spread: 1.3ns, samples: 9}, from: 0, to: 1, uncertainty: 6.3ns, spread: 2.8ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 45, moves: 56, slowest: {median: 0s, uncertainty: 5.2ns, spread: 3.1ns, samples: 9}, from: 0, to: 1, uncertainty: 6.2ns, spread: 3.1ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 46, moves: 56, slowest: {median: 0s, uncertainty: 3.9ns, spread: 1.7ns, samples: 9}, from: 0, to: 1, uncertainty: 5.7ns, spread: 2.8ns, samples: 9, command: 0s, longest: 5ns}
      - {index: 47, moves: 56, slowest: {median: 0s, uncertainty: 3.9ns, spread: 1.8ns, samples: 9}, from: 0, to: 1, uncertainty: 6.7ns, spread: 3.6ns, samples: 9, command: 0s, longest: 7ns}
      - {index: 48, moves: 56, slowest: {median: 0s, uncertainty: 5.2ns, spread: 2ns, samples: 9}, from: 0, to: 1, uncertainty: 7.8ns, spread: 3.7ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 49, moves: 56, slowest: {median: 0s, uncertainty: 4.4ns, spread: 1.3ns, samples: 9}, from: 0, to: 1, uncertainty: 6.6ns, spread: 3.6ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 50, moves: 56, slowest: {median: 0s, uncertainty: 5.3ns, spread: 2.2ns, samples: 9}, from: 0, to: 1, uncertainty: 7ns, spread: 2.9ns, samples: 9, command: 0s, longest: 7ns}
      - {index: 51, moves: 56, slowest: {median: 0s, uncertainty: 5.1ns, spread: 1.9ns, samples: 9}, from: 0, to: 1, uncertainty: 7.2ns, spread: 3.4ns, samples: 8, command: 0s, longest: 7ns}
      - {index: 52, moves: 56, slowest: {median: 0s, uncertainty: 3.8ns, spread: 1.6ns, samples: 9}, from: 0, to: 1, uncertainty: 5.7ns, spread: 3.3ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 53, moves: 56, slowest: {median: 0s, uncertainty: 5.1ns, spread: 1.9ns, samples: 9}, from: 0, to: 1, uncertainty: 6.6ns, spread: 2.8ns, samples: 8, command: 0s, longest: 7ns}
      - {index: 54, moves: 56, slowest: {median: 0s, uncertainty: 5ns, spread: 1.9ns, samples: 9}, from: 0, to: 1, uncertainty: 5.8ns, spread: 3.6ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 55, moves: 56, slowest: {median: 0s, uncertainty: 5.7ns, spread: 1.6ns, samples: 9}, from: 0, to: 1, uncertainty: 6.6ns, spread: 3.5ns, samples: 8, command: 0s, longest: 7ns}
      - {index: 56, moves: 56, slowest: {median: 0s, uncertainty: 4.1ns, spread: 2ns, samples: 9}, from: 0, to: 1, uncertainty: 5.8ns, spread: 3.8ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 57, moves: 56, slowest: {median: 0s, uncertainty: 5.2ns, spread: 2ns, samples: 9}, from: 0, to: 1, uncertainty: 6ns, spread: 3.5ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 58, moves: 56, slowest: {median: 0s, uncertainty: 5.4ns, spread: 2.3ns, samples: 9}, from: 0, to: 1, uncertainty: 7.2ns, spread: 2.8ns, samples: 8, command: 0s, longest: 7ns}
      - {index: 59, moves: 56, slowest: {median: 0s, uncertainty: 5ns, spread: 2.9ns, samples: 9}, from: 0, to: 1, uncertainty: 6.1ns, spread: 3.2ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 60, moves: 56, slowest: {median: 0s, uncertainty: 5.4ns, spread: 2.2ns, samples: 9}, from: 0, to: 1, uncertainty: 6.7ns, spread: 3.1ns, samples: 9, command: 0s, longest: 7ns}
      - {index: 61, moves: 56, slowest: {median: 0s, uncertainty: 3.9ns, spread: 1.8ns, samples: 9}, from: 0, to: 1, uncertainty: 6.5ns, spread: 2.8ns, samples: 9, command: 0s, longest: 5ns}
      - {index: 62, moves: 56, slowest: {median: 0s, uncertainty: 6ns, spread: 1.9ns, samples: 9}, from: 0, to: 1, uncertainty: 6.8ns, spread: 3.2ns, samples: 9, command: 0s, longest: 6ns}
      - {index: 63, moves: 56, slowest: {median: 0s, uncertainty: 5.2ns, spread: 2ns, samples: 9}, from: 0, to: 1, uncertainty: 7.6ns, spread: 3.6ns, samples: 9, command: 0s, longest: 6ns}
