format: 1
name: FlexyTech finger flexions
credit: Sebastian Leclerc and contributors, FlexyTech.
licence: no licence file (MIT in its package metadata)
notes:
  - Apparently one person, one channel at about 1 kHz, 40 frames of 1000 samples a class.
  - 95% of the power lies below 20 Hz. 21IdleResting.json is a gross outlier, and stays in.
read: {fs_hz: 1000}
channels:
  emg: data
recordings:
  - {files: "{trial}IdleResting.json", label: rest}
  - {files: "{trial}ThumbFlexion.json", label: thumb}
  - {files: "{trial}IndexFlexion.json", label: index}
  - {files: "{trial}MiddleFlexion.json", label: middle}
