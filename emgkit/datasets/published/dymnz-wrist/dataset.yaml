format: 1
name: Wrist holds
credit: GitHub user dymnz, repository sEMG, experiment 10.
licence: none stated
notes:
  - Presumably one person. The files have no clock; the rate of 460 Hz is approximate.
  - The angle is in whole degrees. A short median removes the 2% of its samples that drop to zero.
emg_unit: ADC counts
read:
  fs_hz: 460
  columns: [pronator teres, supinator, flexor carpi radialis, extensor carpi ulnaris, wrist angle, roll]
channels:
  emg: [pronator teres, supinator, flexor carpi radialis, extensor carpi ulnaris]
  angle: {channel: wrist angle, median_s: 0.05, unit: deg}
recordings:
  - files: raw_S2WA_{experiment}_{trial}.txt
    span_s: [0.002, null]  # the first row can be spurious
