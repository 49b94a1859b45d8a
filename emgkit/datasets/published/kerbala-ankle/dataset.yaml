format: 1
name: Kerbala ankle recordings
credit: Jasim, "Design and Analysis of a Powered Ankle Joint Prosthesis", MSc thesis, University of Kerbala, 2022.
licence: none stated
notes:
  - One person. EMG from an OpenBCI Ganglion; foot and shank angles from two IMUs on another device.
  - The angle is foot - (shank - 90); negative is plantarflexion. It freezes late in both walks.
emg_unit: uV
channels:
  emg:
    tibialis anterior: EXG Channel 0
    medial gastrocnemius: EXG Channel 1
    lateral gastrocnemius: EXG Channel 2
    soleus: EXG Channel 3
recordings:
  - files:
      - {path: heel-raise/emg.txt, fs_hz: 200, time: Timestamp (Formatted), utc_offset_h: 3}
      - {path: heel-raise/angle.csv, columns: [counter, date, clock, epoch, foot, shank], time: epoch}
      - {path: heel-raise/combined.csv, time: esp timestamp}
    condition: heel-raise
    trial: 1
    span_s: [1618666413, 1618666477]
    channels:
      angle: {channel: foot, minus: shank, offset: 90, unit: deg}
      matched_emg:
        tibialis anterior: ch_1
        medial gastrocnemius: ch_2
        lateral gastrocnemius: ch_3
        soleus: ch_4
      matched_angle: {channel: ankle ankle, unit: deg}
  - files:
      - {path: "walk-{trial}/emg.txt", time: Timestamp}
      - {path: "walk-{trial}/angle.csv", columns: [counter, date, clock, epoch, foot, shank], time: epoch}
    condition: walk
    channels:
      angle: {channel: foot, minus: shank, offset: 90, frozen_s: 3, unit: deg}
