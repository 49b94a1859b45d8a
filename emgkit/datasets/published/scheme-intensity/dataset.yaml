format: 1
name: Scheme contraction intensities
credit: Scheme and Englehart, 2013, doi:10.1097/JPO.0b013e318289950b, through LibEMG/ContractionIntensity.
licence: none stated
notes:
  - Ten people, wrist flexion only. Two maximal contractions, and one steady hold each at 20, 50 and 80% of maximal effort.
read: {fs_hz: 1000}
channels:
  emg: [ch1, ch2, ch3, ch4, ch5, ch6, ch7, ch8]
recordings:
  - files: "S{subject}/S{subject}_{condition}_C2_R{trial}.csv"
