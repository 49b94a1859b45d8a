format: 1
name: Kanoga gestures over days
credit: Kanoga, Kanemura and Asoh, 2020, doi:10.1016/j.bspc.2020.101981.
licence: Apache-2.0
notes:
  - 3 of 30 days and 8 of 22 motions, each already cut to the motion. On day 2 the band was shifted on purpose.
read: {fs_hz: 200}
labels:
  1: rest
  2: flexion
  3: extension
  4: radial deviation
  5: ulnar deviation
  6: pronation
  7: supination
  8: fist
channels:
  emg: [ch1, ch2, ch3, ch4, ch5, ch6, ch7, ch8]
recordings:
  - files: sub{subject}/day{session}/D{session}M{label}T{trial}.csv
