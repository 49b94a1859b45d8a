# Every setting, by run. docs/settings.md in emgkit explains them. A setting left out takes its default.
# A new block under `runs` (notebook, dataset, settings) becomes a stage of `dvc repro`.
format: 1

compute:
  n_jobs: 1                             # count; local cores for work per subject and fold; -1 for all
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
    cutoff_hz: 1.0                      # Hz; Butterworth low-pass
    chunk_s: 0.2                        # s; length of the chunks tested for flatness
    flat_range_deg: 0.3                 # deg; a chunk with a smaller angle range is a hold
    step_s: 0.05                        # s; time between scored instants
    polynomial_degree: 2                # degree of the polynomial extension
    dead_band_deg: 3.0                  # deg; predictions this close to rest become rest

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
    lowpass_hz: 200.0                   # Hz; zero-phase low-pass on EMG and force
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
    window_s: 0.05                      # s; centred moving median and RMS (source: 100 samples at 2 kHz)
    step_s: 0.025                       # s; time between scored instants
    neighbours: 5                       # count; k of k-nearest neighbours
    trees: 20                           # count; trees of the random forest
    svm_rows: 600                       # count; the SVM trains on at most this many evenly spread instants
    shortest_phase_s: 0.1               # s; shorter predicted phases count as flicker when events are timed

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
    spike_deg: 10.0                     # deg; an angle this far from its neighbourhood's median is a spike
    spike_samples: 10                   # samples; that neighbourhood
    rms_samples: 10                     # rows of the matched table; RMS window
    cutoff_hz: 2.0                      # Hz; zero-phase Butterworth low-pass, order 2
    sigma_samples: 5.0                  # rows of the matched table; SD of the Gaussian smoothing
    resolution_deg: 0.01                # deg; angles are rounded to this for averaging
    statistic: mean                     # mean, median or mode; what averaging takes
    polynomial_degree: 4                # degree of the polynomial regression
    neighbours: 80                      # count; k of k-nearest neighbours
    neighbour_sweep: [5, 20, 80, 320]   # counts; the values of k to compare
    angle_bins: 20                      # count; angle bins of the per-angle Gaussian decoder
    drift_hz: 5.0                       # Hz; high-pass before that decoder's envelope; null for none
