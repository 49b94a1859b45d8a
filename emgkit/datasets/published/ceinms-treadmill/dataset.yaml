format: 1
name: CEINMS treadmill walking
credit: Subject 06 of doi:10.5281/zenodo.6457662 (see Durandau, Farina and Sartori, 2017), through CEINMS-RT/LowerLimbModel.
licence: Apache-2.0
notes:
  - One minute at 1 m/s, right leg. Stance is a vertical ground force above 20 N, which misses some swings.
  - The EMG comes as envelopes, possibly filtered non-causally, so no result on it shows real-time performance.
emg_kind: envelope
emg_unit: normalised
channels:
  emg: [soleus_r, med_gas_r, lat_gas_r, tib_ant_r, semimem_r, bifemlh_r, vas_lat_r, rect_fem_r, vas_med_r]
  contact: {channel: ground_force_vy, above: 20}
  angle: {channel: ankle_angle_r, unit: deg}
  moment: {channel: ankle_angle_r_moment, unit: N m}
recordings:
  - files: [emgFilt.sto, XLD.mot, ik.sto, id.sto]
    subject: "06"
    trial: 1
