format: 1
name: Khushaba finger movements
credit: Khushaba, Takruri, Kodagoda and Dissanayake, Expert Systems with Applications 39(12):10731-10738, 2012, through a third party's copy.
licence: none stated
notes:
  - Four people, six trials a finger, no rest class.
  - A file's mean gives its label away, so every method here removes it.
read: {fs_hz: 4000}
channels:
  emg: [ch1, ch2]
recordings:
  - {files: "EMG-{subject}/T-T{trial}.csv", label: thumb}
  - {files: "EMG-{subject}/I-I{trial}.csv", label: index}
  - {files: "EMG-{subject}/M-M{trial}.csv", label: middle}
