format: 1
name: Liu repeated contractions
credit: doi:10.1109/JSEN.2024.3456479, through the repository of GitHub user LiuYu175.
licence: Apache-2.0
notes:
  - Four of 31 recordings, of about 50 contractions each, taken here as four people.
  - Sampled at 1 kHz and stamped in bursts; 09.csv pauses once for 8.6 s. 1-4% of the samples clip.
emg_unit: counts
read: {fs_hz: 1000}
channels:
  emg: [A1, A2, A3]
recordings:
  - {files: 02.csv, subject: "02"}
  - {files: 03.csv, subject: "03"}
  - {files: 04.csv, subject: "04"}
  - {files: 09.csv, subject: "09"}
