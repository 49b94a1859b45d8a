format: 1
name: EPFL overground walking
credit: >-
  Recordings and student-labelled gait events from the EPFL course "Analysis and modelling of locomotion"
  (EPFL-Locomotion and samuele-mercan on GitHub).
licence: none stated
notes:
  - Six people; FLOAT is with body-weight support. Contact is the right foot's, between its first and last event.
  - S1 LTA, S2 LMG and S6 RTA are mains hum, S5 LTA and S2 RMG have motion artefacts, and S6 RMG looks swapped. All stay in.
read: {fs_hz: 1000}
channels:
  emg:
    RTA: T_{trial}.Raw.EMG.RTA
    RMG: T_{trial}.Raw.EMG.RMG
    LTA: T_{trial}.Raw.EMG.LTA
    LMG: T_{trial}.Raw.EMG.LMG
  contact:
    on_events: gaitEvents.T{trial}_FS_right
    off_events: gaitEvents.T{trial}_FO_right
recordings:
  - files:
      - recordings/{year}_{subject}_{condition}.mat
      - events/{year}_{subject}_{condition}.mat
    trial: ["01", "02", "03"]
