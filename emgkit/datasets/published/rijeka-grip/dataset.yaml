format: 1
name: Rijeka grip force
credit: Bazina, Kamenar, Fonoberova and Mezic, "Koopman-driven grip force prediction through EMG sensing", arXiv:2409.17340.
licence: GPL-2.0 (the repository)
notes:
  - Four of the study's 13 people, two trials each, four slow grasps of falling force a trial.
  - emg_ch2 nearly duplicates emg_ch1, and the baseline drifts.
emg_unit: mV
read: {time: __time}
channels:
  emg: [emg_ch1, emg_ch2]
  force: {channel: grip_force, unit: N}
recordings:
  - files: s{subject}_trial{trial}.csv
