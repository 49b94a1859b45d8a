format: 1
name: Ninapro DB1 finger movements
credit: Atzori et al., Scientific Data 1:140053, 2014, through a third party's copy.
licence: not confirmed (the copy's repository is GPL-3.0)
notes:
  - Four of 27 people; 12 finger movements, ten times each. The EMG comes as ten envelopes at 100 Hz.
  - The glove's 22 sensors are not calibrated, so their values are no angles, and differ between people.
emg_kind: envelope
read: {fs_hz: 100}
channels:
  emg: emg
  targets: {glove: {channel: glove, unit: counts}}
  repetition: rerepetition
recordings:
  - files: "S{subject}_A1_E1.mat"
