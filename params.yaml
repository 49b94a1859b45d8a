# Every setting, by run. docs/settings.md in emgkit explains them. A setting left out takes its default.
# A new block under `runs` (notebook, dataset, settings) becomes a stage of `dvc repro`.
format: 1

compute:
  n_jobs: null                          # count; local cores; -1 for all; null for several wherever the work is large enough to repay them
  scheduler: null                       # address of a Dask scheduler, such as tcp://host:8786; null for local cores

simulate:
  seed: 0                               # whole number; seeds every simulated dataset
  emg:
    delay_s: 0.06                       # s; electromechanical delay, by which EMG leads the mechanics
    crosstalk: 0.1                      # share of each neighbouring muscle that an electrode picks up
    mains_hz: 50.0                      # Hz; mains frequency
    hum: 0.02                           # mains hum RMS, as a share of a fully active muscle's
    noise: 0.03                         # amplifier noise RMS, as a share of a fully active muscle's
    gain_drift: 0.1                     # SD of an electrode's log gain between trials
    subject_spread: 0.3                 # SD of an electrode's log gain between subjects
    fluctuation: 0.12                   # SD of slow log-amplitude changes that the mechanics do not follow
  holds:
    subjects: 2                         # count
    trials: 2                           # count, in each of the two conditions
    hold_s: 4.0                         # s; each of six holds
    fs_hz: 5000.0                       # Hz; EMG and encoder
  grasps:
    subjects: 2                         # count
    trials: 2                           # count
    grasps: 31                          # count, in each trial
    duration_s: 30.0                    # s; each trial
    fs_hz: 1000.0                       # Hz; EMG and force
  walking:
    subjects: 2                         # count
    strides: 60                         # count, for each subject
    stance_share: 0.62                  # share of a stride with the foot down
    fs_hz: 2000.0                       # Hz; EMG, with contact, angle and moment at half this rate
  heel_raises:
    subjects: 2                         # count
    raises: 11                          # count, for each subject
    fs_hz: 200.0                        # Hz; EMG
  fingers:
    subjects: 2                         # count
    trials: 6                           # count, for each of rest, middle, index and thumb
    hold_s: 3.2                         # s; length of a trial
    fs_hz: 2000.0                       # Hz
  knee:
    subjects: 1                         # count; each extends the knee once at each of eight speeds
    slowness: 1.0                       # factor on the eight durations of 0.5 to 15 s
    fs_hz: 2048.0                       # Hz; EMG and angle
  lifts:
    subjects: 16                        # count
    lifts: 2                            # count, for each subject and load
    heavy_extra: 0.2                    # the biceps' further activation with the heavy load, 0 to 1
    training: 0.3                       # share that half the people's biceps saves in a second session; null for no groups or sessions
    fs_hz: 1000.0                       # Hz
  strides:
    subjects: 3                         # count
    strides: 6                          # count, for each subject
    fs_hz: 1000.0                       # Hz
  endurance:
    subjects: 4                         # count
    hold_s: 30.0                        # s; length of each hold
    fall: 0.3                           # share of the median frequency lost in a heavy hold; half in a light
    fs_hz: 1000.0                       # Hz
  armband:
    subjects: 3                         # count
    sessions: 2                         # count; the band is put on anew for each
    electrodes: 8                       # count, in a ring
    gestures: 3                         # count, besides rest
    repetitions: 4                      # count, of each gesture in a session
    hold_s: 2.0                         # s; of each gesture, and of the rest before it
    reaction_s: 0.3                     # s; by which the hand follows the cue
    shift: 0.5                          # electrode spacings; the band turns this far from one session to the next
    fs_hz: 200.0                        # Hz
  reflexes:
    subjects: 10                        # count
    events: 10                          # count, of each kind for each subject
    latency_s: 0.04                     # s; from the stimulus to the reflex
    weak: 1.5                           # the soleus's further activation after a weak stimulus, in backgrounds
    strong: 3.0                         # the same after a strong one
    artefact: 50.0                      # the strong stimulus's artefact, over a fully active muscle's RMS
    fs_hz: 1000.0                       # Hz
  wrist:
    subjects: 1                         # count
    trials: 4                           # count; for each subject
    trial_s: 25.0                       # s; of free movement in each trial
    coupling: 0.3                       # share of the three movements' variance that they have in common
    fs_hz: 1000.0                       # Hz; EMG and targets

runs:
  quasi_static:
    notebook: quasi_static              # name of the notebook in notebooks/
    dataset: simulated/holds            # folder with a dataset.yaml, from this file's folder
    subjects: []                        # names; empty for all
    conditions: []                      # names; empty for all
    seed: 0                             # whole number; seeds every random choice
    muscles: []                         # names that the source's method uses; empty for all
    split: auto                         # trials, blocks, or auto: trials where there are several
    n_blocks: 5                         # count; contiguous blocks a subject, when split by blocks
    max_folds: 20                       # count; with more trials than this, several are held out together
    chance_repeats: 3                   # count; draws behind the chance view
    index_jump_deg: 1.0                 # deg; drop all before the last such jump; null if no indexed encoder
    highpass_hz: 20.0                   # Hz; removes offset and drift; null for none
    notch_hz: null                      # Hz; mains frequency to remove; null for none
    smoother: moving_average            # moving_average, first_order or butterworth
    window_s: 0.6                       # s; centred moving average
    time_constant_s: 0.3                # s; first-order low-pass
    cutoff_hz: 1.0                      # Hz; Butterworth low-pass; null for none
    chunk_s: 0.2                        # s; length of the chunks tested for flatness
    flat_range_deg: 0.3                 # deg; a chunk with a smaller angle range is a hold
    step_s: 0.05                        # s; time between scored instants
    polynomial_degree: 2                # degree of the polynomial extension
    dead_band_deg: 3.0                  # deg; predictions this close to rest become rest
    test_on:
      sessions: []                      # names to test on in place of `split`, training on each person's other sessions
      trials: []                        # or names of trials, training on the others of their session
      repetitions: []                   # or numbers of repetitions, likewise, as in [2, 5, 7]
    decoder:
      look_back_s: 0.6                  # s; past signal behind each output, and the least gap between blocks
      step_s: null                      # s; between updates; null for 0.02, or 0.01 for gait phases
      muscles: []                       # names that the decoder uses; empty for all
      calibration_s: 10.0               # s; unlabelled, unscored start that scales a new subject; 0 for none

  grasp:
    notebook: grasp                     # name of the notebook in notebooks/
    dataset: simulated/grasps           # folder with a dataset.yaml, from this file's folder
    subjects: []                        # names; empty for all
    conditions: []                      # names; empty for all
    seed: 0                             # whole number; seeds every random choice
    muscles: []                         # names that the source's method uses; empty for all
    split: auto                         # trials, blocks, or auto: trials where there are several
    n_blocks: 5                         # count; contiguous blocks a subject, when split by blocks
    max_folds: 20                       # count; with more trials than this, several are held out together
    chance_repeats: 3                   # count; draws behind the chance view
    lowpass_hz: 200.0                   # Hz; zero-phase low-pass on EMG and force; null for none
    highpass_hz: null                   # Hz; removes a drifting baseline; null for none
    notch_hz: null                      # Hz; mains frequency to remove; null for none
    crop_start_s: 0.5                   # s; dropped at the start
    crop_end_s: 0.25                    # s; dropped at the end
    window_s: 0.15                      # s; centred RMS envelope
    force_threshold: null               # % of the force range (source: 25); null to find it
    emg_threshold: null                 # EMG unit (source: 0.19 V); null to find it
    peak_distance_s: 0.25               # s; an EMG peak is the highest within this either side
    segment_s: 0.5                      # s; averaged segment; grasps over three times as long are stretched to fit
    max_delay_s: 0.2                    # s; longest electromechanical delay looked for
    window_factors: [1.0, 2.0, 4.0]     # multiples of window_s that held_out chooses among
    step_s: 0.02                        # s; time between scored instants
    test_on:
      sessions: []                      # names to test on in place of `split`, training on each person's other sessions
      trials: []                        # or names of trials, training on the others of their session
      repetitions: []                   # or numbers of repetitions, likewise, as in [2, 5, 7]
    decoder:
      look_back_s: 0.6                  # s; past signal behind each output, and the least gap between blocks
      step_s: null                      # s; between updates; null for 0.02, or 0.01 for gait phases
      muscles: []                       # names that the decoder uses; empty for all
      calibration_s: 10.0               # s; unlabelled, unscored start that scales a new subject; 0 for none

  gait:
    notebook: gait                      # name of the notebook in notebooks/
    dataset: simulated/walking          # folder with a dataset.yaml, from this file's folder
    subjects: []                        # names; empty for all
    conditions: []                      # names; empty for all
    seed: 0                             # whole number; seeds every random choice
    muscles: []                         # names that the source's method uses; empty for all
    split: auto                         # trials, blocks, or auto: trials where there are several
    n_blocks: 3                         # count; contiguous blocks a subject, when split by blocks
    max_folds: 20                       # count; with more trials than this, several are held out together
    chance_repeats: 1                   # count; draws behind the chance view
    highpass_hz: 20.0                   # Hz; removes offset and motion; null for none, as for envelopes
    notch_hz: null                      # Hz; mains frequency to remove; null for none
    window_s: 0.05                      # s; trailing moving median and RMS (source: 100 samples at 2 kHz)
    window_factors: [1.0, 3.0, 6.0]     # multiples of window_s that held_out chooses among
    step_s: 0.025                       # s; time between scored instants
    source_step_s: 0.001                # s; time between the instants that as_published shuffles
    neighbours: 5                       # count; k of k-nearest neighbours
    trees: 20                           # count; trees of the random forest
    svm_rows: 600                       # count; the SVM trains on at most this many evenly spread instants
    shortest_phase_s: 0.1               # s; shorter predicted phases count as flicker when events are timed
    test_on:
      sessions: []                      # names to test on in place of `split`, training on each person's other sessions
      trials: []                        # or names of trials, training on the others of their session
      repetitions: []                   # or numbers of repetitions, likewise, as in [2, 5, 7]
    decoder:
      look_back_s: 0.6                  # s; past signal behind each output, and the least gap between blocks
      step_s: null                      # s; between updates; null for 0.02, or 0.01 for gait phases
      muscles: []                       # names that the decoder uses; empty for all
      calibration_s: 10.0               # s; unlabelled, unscored start that scales a new subject; 0 for none

  ankle_regression:
    notebook: ankle_regression          # name of the notebook in notebooks/
    dataset: simulated/heel_raises      # folder with a dataset.yaml, from this file's folder
    subjects: []                        # names; empty for all
    conditions: []                      # names; empty for all
    seed: 0                             # whole number; seeds every random choice
    muscles: []                         # names that the source's method uses; empty for all
    split: auto                         # trials, blocks, or auto: trials where there are several
    n_blocks: 11                        # count; contiguous blocks a subject, when split by blocks
    max_folds: 20                       # count; with more trials than this, several are held out together
    chance_repeats: 3                   # count; draws behind the chance view
    row_step_s: 0.02                    # s; a faster angle is thinned to about one table row in this time
    spike_deg: 10.0                     # deg; an angle this far from its neighbourhood's median is a spike
    spike_samples: 10                   # samples; that neighbourhood
    rms_samples: 10                     # rows of the matched table; RMS window
    cutoff_hz: 2.0                      # Hz; zero-phase Butterworth low-pass, order 2; null for none
    sigma_samples: 5.0                  # rows of the matched table; SD of the Gaussian smoothing
    resolution_deg: 0.01                # deg; angles are rounded to this for averaging
    statistic: mean                     # mean, median or mode; what averaging takes
    polynomial_degree: 4                # degree of the polynomial regression
    neighbours: 80                      # count; k of k-nearest neighbours
    neighbour_sweep: [5, 20, 80, 320]   # counts; the values of k to compare
    angle_bins: 20                      # count; angle bins of the per-angle Gaussian decoder
    drift_hz: 5.0                       # Hz; parts electrode movement from EMG in a control; null for none
    test_on:
      sessions: []                      # names to test on in place of `split`, training on each person's other sessions
      trials: []                        # or names of trials, training on the others of their session
      repetitions: []                   # or numbers of repetitions, likewise, as in [2, 5, 7]
    decoder:
      look_back_s: 0.6                  # s; past signal behind each output, and the least gap between blocks
      step_s: null                      # s; between updates; null for 0.02, or 0.01 for gait phases
      muscles: []                       # names that the decoder uses; empty for all
      calibration_s: 10.0               # s; unlabelled, unscored start that scales a new subject; 0 for none

  fingers:
    notebook: fingers                   # name of the notebook in notebooks/
    dataset: simulated/fingers          # folder with a dataset.yaml, from this file's folder
    subjects: []                        # names; empty for all
    conditions: []                      # names; empty for all
    seed: 0                             # whole number; seeds every random choice
    muscles: []                         # the one channel that the source's method uses; empty for the first
    split: auto                         # trials, blocks, or auto: trials where there are several
    n_blocks: 5                         # count; contiguous blocks a subject, when split by blocks
    max_folds: 20                       # count; with more trials than this, several are held out together
    chance_repeats: 3                   # count; draws behind the chance view
    highpass_hz: 20.0                   # Hz; lower edge of the band; null to remove only each frame's mean
    lowpass_hz: 450.0                   # Hz; upper edge of the band; null for none
    notch_hz: null                      # Hz; mains frequency to remove; null for none
    frame_samples: 1024                 # samples; one decision a frame
    rest_label: rest                    # label of the rest class; null if there is none
    defuzzify: centre_of_average        # centre_of_average or centroid
    set_point_deg: 120.0                # deg; servo set point of the finger that is named
    test_on:
      sessions: []                      # names to test on in place of `split`, training on each person's other sessions
      trials: []                        # or names of trials, training on the others of their session
      repetitions: []                   # or numbers of repetitions, likewise, as in [2, 5, 7]
    decoder:
      look_back_s: 1.0                  # s; past signal behind each output, and the least gap between blocks
      step_s: null                      # s; between updates; null for 0.02, or 0.01 for gait phases
      muscles: []                       # names that the decoder uses; empty for all
      calibration_s: 10.0               # s; unlabelled, unscored start that scales a new subject; 0 for none
    hand_set:
      threshold: 0.3                    # EMG's unit (source: V); samples above it are counted
      gate: 170.0                       # energy; a frame under it is rest
      fingers: [middle, index, thumb]   # labels, from least to most energy
      alpha: [250.0, 350.0, 380.0]      # energy; where A1, A2 and A3 begin
      beta: [420.0, 530.0, 550.0]       # energy; where A1, A2 and A3 end
      centres: [250.0, 400.0, 550.0]    # energy; output centres, and A2's peak

  anfis:
    notebook: anfis                     # name of the notebook in notebooks/
    dataset: simulated/knee             # folder with a dataset.yaml, from this file's folder
    subjects: []                        # names; empty for all
    conditions: []                      # names; empty for all
    seed: 0                             # whole number; seeds every random choice
    muscles: []                         # names that the source's method uses; empty for all
    split: auto                         # trials, blocks, or auto: trials where there are several
    n_blocks: 4                         # count; contiguous blocks a subject, when split by blocks
    max_folds: 4                        # count; with more trials than this, several are held out together
    chance_repeats: 1                   # count; draws behind the chance view
    highpass_hz: 20.0                   # Hz; lower edge of the band; null for none
    lowpass_hz: 450.0                   # Hz; upper edge of the band; null for none
    window_s: 0.0977                    # s; trailing window of the features (source: 200 samples at 2048 Hz)
    step_s: 0.0122                      # s; time between windows (source: 25 samples at 2048 Hz)
    score_every: 4                      # count; windows overlap, so the held-out views use one in this many
    c1: -0.9847                         # activation filter, per EMG sample; negative smooths (source: +0.9847)
    c2: -0.9847                         # activation filter, as c1
    delay_s: 0.04                       # s; delay of the activation filter
    n_sets: 8                           # count; fuzzy sets on each input
    shape: gaussmf                      # gaussmf, gauss2mf, gbellmf, trimf, trapmf, pimf, dsigmf or psigmf
    epochs: 5                           # count; hybrid learning steps of each scored fit
    curve_epochs: 30                    # count; steps of the one fit behind the learning curves
    penalties: [1.0, 10.0, 1000.0]      # ridge penalties to choose from in each training fold; comparisons use the first
    test_on:
      sessions: []                      # names to test on in place of `split`, training on each person's other sessions
      trials: []                        # or names of trials, training on the others of their session
      repetitions: []                   # or numbers of repetitions, likewise, as in [2, 5, 7]
    decoder:
      look_back_s: 0.6                  # s; past signal behind each output, and the least gap between blocks
      step_s: null                      # s; between updates; null for 0.02, or 0.01 for gait phases
      muscles: []                       # names that the decoder uses; empty for all
      calibration_s: 10.0               # s; unlabelled, unscored start that scales a new subject; 0 for none

  linkage:
    notebook: linkage                   # name of the notebook in notebooks/
    dataset: simulated/walking          # folder with a dataset.yaml, from this file's folder
    subjects: []                        # names; empty for all
    conditions: []                      # names; empty for all
    seed: 0                             # whole number; seeds every random choice
    crank_mm: 68.0                      # mm; l, from the ankle to both joints horizontally
    crank_joint_mm: 83.0                # mm; J, from the ankle down to the crank joint
    motor_joint_mm: 262.0               # mm; Z, from the ankle up to the motor joint
    second_crank_mm: 60.14              # mm; l of the geometry to compare with
    second_crank_joint_mm: 36.65        # mm; J of the geometry to compare with
    lowest_angle_deg: -27.0             # deg; end of the design range in plantarflexion
    highest_angle_deg: 10.0             # deg; end of the design range in dorsiflexion
    moment_nm_per_kg: 1.5               # N m/kg; design moment
    mass_kg: 75.0                       # kg; design body mass
    lowpass_hz: 10.0                    # Hz; smooths angle and moment before speed is taken; null for none

  activation:
    notebook: activation                # name of the notebook in notebooks/
    dataset: simulated/lifts            # folder with a dataset.yaml, from this file's folder
    subjects: []                        # names; empty for all
    conditions: []                      # names; empty for all
    seed: 0                             # whole number; seeds every random choice
    muscles: []                         # names; empty for all
    mvc_condition: MVC                  # the condition of maximal contractions, which is no task; null for none
    remove_heartbeat: false             # true takes the ECG out, as trunk and shoulder muscles need
    highpass_hz: 20.0                   # Hz; removes offset and motion; null for none, as for envelopes
    notch_hz: null                      # Hz; mains frequency to remove; null for none
    onsets: squared                     # change point of the squared or teager_kaiser signal; half_height; threshold (rest + 3 SD); envelope
    above_rest_db: 4.0                  # dB; how far a burst's power lies above rest, for a change point
    test: t                             # for differences between cells: t, or rank for skewed values
    repetitions: auto                   # strides, events, bursts, whole (steady holds), or auto: the first that fits; or angle, force, marker
    expected_repetitions: null          # count; in each recording; null if it varies
    timing_muscles: []                  # names whose bursts make a repetition; empty for all
    shortest_s: 0.15                    # s; shortest repetition made of bursts, and shortest rest between two
    envelope_hz: 6.0                    # Hz; low-pass of the rectified EMG; null for none
    window_s: null                      # s; smooth by a moving RMS instead; null for the low-pass
    reference: auto                     # mvc, task, peak (of each person), none, or auto: the first of task, mvc and peak that there is
    reference_condition: null           # a submaximal task that serves as the reference; null for none
    mvc_window_s: 0.5                   # s; the reference is the highest mean over this long
    phases_apart: false                 # true stretches a stride's stance and swing on their own
    pairs: []                           # for co-contraction, as in [[shin, calf]]; empty for every pair of up to 4 muscles
    ratios: []                          # of one muscle's level to another's, as in [[medialis, lateralis]]
    cocontraction: falconer_winter      # falconer_winter or rudolph

  synergies:
    notebook: synergies                 # name of the notebook in notebooks/
    dataset: simulated/strides          # folder with a dataset.yaml, from this file's folder
    subjects: []                        # names; empty for all
    conditions: []                      # names; empty for all
    seed: 0                             # whole number; seeds every random choice
    muscles: []                         # names; empty for all
    mvc_condition: MVC                  # the condition of maximal contractions, which is no task; null for none
    remove_heartbeat: false             # true takes the ECG out, as trunk and shoulder muscles need
    highpass_hz: 50.0                   # Hz; before rectifying; null for none, as for envelopes
    notch_hz: null                      # Hz; mains frequency to remove; null for none
    onsets: squared                     # change point of the squared or teager_kaiser signal; half_height; threshold (rest + 3 SD); envelope
    above_rest_db: 4.0                  # dB; how far a burst's power lies above rest, for a change point
    test: t                             # for differences between cells: t, or rank for skewed values
    repetitions: auto                   # strides, events, bursts, whole (steady holds), or auto: the first that fits; or angle, force, marker
    expected_repetitions: null          # count; in each recording; null if it varies
    timing_muscles: []                  # names whose bursts make a repetition; empty for all
    shortest_s: 0.15                    # s; shortest repetition made of bursts, and shortest rest between two
    envelope_hz: 20.0                   # Hz; low-pass of the rectified EMG; null for none
    order: 4                            # count; of both Butterworth filters, each run both ways
    points: 100                         # count; for stance and again for swing, or twice this for another repetition
    rule: linear_fit                    # for the rank: linear_fit (where R² turns straight), or r2 or vaf of at least 0.9
    rank: null                          # count; synergies for everyone; null to follow the rule
    starts: 5                           # count; random starts of each factorisation

  fatigue:
    notebook: fatigue                   # name of the notebook in notebooks/
    dataset: simulated/endurance        # folder with a dataset.yaml, from this file's folder
    subjects: []                        # names; empty for all
    conditions: []                      # names; empty for all
    seed: 0                             # whole number; seeds every random choice
    muscles: []                         # names; empty for all
    mvc_condition: MVC                  # the condition of maximal contractions, which is no task; null for none
    remove_heartbeat: false             # true takes the ECG out, as trunk and shoulder muscles need
    highpass_hz: 20.0                   # Hz; removes offset and motion; null for none, as for envelopes
    notch_hz: null                      # Hz; mains frequency to remove; null for none
    onsets: squared                     # change point of the squared or teager_kaiser signal; half_height; threshold (rest + 3 SD); envelope
    above_rest_db: 4.0                  # dB; how far a burst's power lies above rest, for a change point
    test: t                             # for differences between cells: t, or rank for skewed values
    lowpass_hz: 450.0                   # Hz; upper edge of the band; null for none
    window_s: 0.5                       # s; of activity behind each value; null for one value a burst
    least_share: 0.2                    # of a channel's strong RMS; weaker windows stay out
    effort: auto                        # steady (a constant load), maximal, or auto: maximal in a condition called MVC or max

  responses:
    notebook: responses                 # name of the notebook in notebooks/
    dataset: simulated/reflexes         # folder with a dataset.yaml, from this file's folder
    subjects: []                        # names; empty for all
    conditions: []                      # names; empty for all
    seed: 0                             # whole number; seeds every random choice
    muscles: []                         # names; empty for all
    measure: log_ratio                  # level against baseline: log_ratio, ratio or difference; peak_to_peak for a compound potential
    baseline_s: [-0.2, -0.01]           # s from the event; start and end of its own baseline
    window_s: [0.02, 0.12]              # s from the event; start and end of the response
    further_windows_s: {}               # s; others by name, as {late: [0.12, 0.3]}
    baseline_limit: 3.0                 # times the recording's median baseline; events above it stay out; null keeps all
    blank_s: [-0.002, 0.008]            # s from the event; a stimulus artefact to bridge; null for none
    highpass_hz: 20.0                   # Hz; causal, before a level; null for none, as for envelopes
    wave_highpass_hz: null              # Hz; in its place for peak_to_peak, which a filter changes
    notch_hz: null                      # Hz; mains frequency to remove, causally; null for none
    test: t                             # against chance and between cells: t, or rank for skewed values

  gestures:
    notebook: gestures                  # name of the notebook in notebooks/
    dataset: simulated/armband          # folder with a dataset.yaml, from this file's folder
    subjects: []                        # names; empty for all
    conditions: []                      # names; empty for all
    seed: 0                             # whole number; seeds every random choice
    muscles: []                         # names that the source's method uses; empty for all
    split: auto                         # trials, blocks, or auto: trials where there are several
    n_blocks: 5                         # count; contiguous blocks a subject, when split by blocks
    max_folds: 10                       # count; with more repetitions than this, several are held out together
    chance_repeats: 1                   # count; draws behind the chance view
    highpass_hz: 20.0                   # Hz; causal, before the standard's features; null for none
    notch_hz: null                      # Hz; mains frequency to remove likewise; null for none
    window_s: 0.25                      # s; past signal behind each decision
    step_s: 0.05                        # s; time between decisions
    features: [hudgins]                 # features or sets of them, such as tdar, tdpsd or rms
    classifier: lda                     # lda, svm, knn, forest or logistic
    rest_label: rest                    # label of the rest class; null if there is none
    steady_after_s: 1.0                 # s; after a change of label, the steady part begins
    stable_s: 0.25                      # s; of right decisions in a row, to count as having followed a change
    window_sweep_s: [0.05, 0.1, 0.5]    # s; further windows to compare
    least_confidences: [0.6, 0.8, 0.9]  # shares; values of the monitor's --min-confidence to compare
    votes: [3, 5, 9]                    # counts; values of the monitor's --vote to compare
    test_on:
      sessions: []                      # names to test on in place of `split`, training on each person's other sessions
      trials: []                        # or names of trials, training on the others of their session
      repetitions: []                   # or numbers of repetitions, likewise, as in [2, 5, 7]
    decoder:
      look_back_s: null                 # s; past signal behind each output; null for window_s
      step_s: null                      # s; between updates; null for the run's step_s
      muscles: []                       # names that the decoder uses; empty for all

  joints:
    notebook: joints                    # name of the notebook in notebooks/
    dataset: simulated/wrist            # folder with a dataset.yaml, from this file's folder
    subjects: []                        # names; empty for all
    conditions: []                      # names; empty for all
    seed: 0                             # whole number; seeds every random choice
    muscles: []                         # names that the source's method uses; empty for all
    split: auto                         # trials, blocks, or auto: trials where there are several
    n_blocks: 5                         # count; contiguous blocks a subject, when split by blocks
    max_folds: 10                       # count; with more repetitions than this, several are held out together
    chance_repeats: 3                   # count; draws behind the chance view
    highpass_hz: 20.0                   # Hz; causal, before the baseline's levels; null for none
    window_s: 0.2                       # s; trailing window of the baseline's mean levels
    step_s: 0.1                         # s; time between scored instants
    penalty: 1.0                        # of the baseline's ridge regression, on standardised levels
    look_backs_s: [0.3]                 # s; further look-backs of the decoder to compare
    test_on:
      sessions: []                      # names to test on in place of `split`, training on each person's other sessions
      trials: []                        # or names of trials, training on the others of their session
      repetitions: []                   # or numbers of repetitions, likewise, as in [2, 5, 7]
    decoder:
      look_back_s: 1.0                  # s; past signal behind each output, and the least gap between blocks
      step_s: null                      # s; between updates; null for 0.02, or 0.01 for gait phases
      muscles: []                       # names that the decoder uses; empty for all
      calibration_s: 10.0               # s; unlabelled, unscored start that scales a new subject; 0 for none
