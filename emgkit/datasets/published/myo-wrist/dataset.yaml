format: 1
name: Myo wrist gestures
credit: GitHub user aljazfrancic, repository myo-readings-dataset.
licence: MIT
notes:
  - Four of about 40 people, from the repository's curated list. The labels are the cue, so the hand follows them late.
emg_unit: counts
read: {fs_hz: 200}
labels:
  0: rest
  1: flexion
  2: extension
  3: radial deviation
  4: ulnar deviation
  5: pronation
  6: supination
  7: fist
channels:
  emg: [ch1, ch2, ch3, ch4, ch5, ch6, ch7, ch8]
  label: ch9
recordings:
  - files: "{subject}-{session}/*.txt"
