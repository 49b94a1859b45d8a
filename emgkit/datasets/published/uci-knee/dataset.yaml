format: 1
name: UCI seated knee extension
credit: Sanchez and Sotelo, "EMG dataset in Lower Limb", UCI, doi:10.24432/C5ZW3P, through a third party's copy.
licence: CC BY 4.0
notes:
  - 2N duplicates 1N. The angle's sign is inverted in some files, and is made positive here.
read: {fs_hz: 1000}
channels:
  emg:
    rectus femoris: [RF, Recto femoral]
    biceps femoris: [BF, Biceps Femoral]
    vastus medialis: [VM, Vasto Medial]
    semitendinosus: [ST, Semitendinoso, EMG Semitendinoso]
  angle: {channel: [FX, Flexo, Flexo-Extension], sign: positive, unit: deg}
recordings:
  - {files: "{number}Nsen.txt", subject: "{number}N", trial: 1, condition: healthy}
  - {files: "{number}Asen.txt", subject: "{number}A", trial: 1, condition: patient}
