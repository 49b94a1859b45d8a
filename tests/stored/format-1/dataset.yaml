format: 1
name: Every key
credit: Nobody; no files belong to this manifest.
licence: none
notes: [One note.]
simulated: true
emg_kind: raw
emg_unit: mV
max_gap_s: 0.2
labels: {0: rest}
read: {fs_hz: 1000, columns: [t, SOL], time: t, time_unit: ms, utc_offset_h: 3, encoding: cp1252, decimal: ",", sheet: 2}
channels:
  emg:
    soleus: {channel: [SOL, Soleus], file: 1, fs_hz: 2000}
  angle: {channel: foot, minus: shank, frozen_s: 3, median_s: 0.05, scale: 2, offset: 90, sign: positive, unit: deg}
  force: grip
  moment: torque
  contact: {channel: fz, above: 20}
  label: cue
  matched_emg: [ch1]
  matched_angle: ankle
recordings:
  - files: ["s{subject}.csv", {path: "s{subject}_angle.csv", shift_s: 0.5, time: epoch}]
    subject: "{subject}"
    trial: ["01", "02"]
    condition: walk
    label: fist
    span_s: [1, null]
    channels:
      contact: {on_events: strike, off_events: "off"}
