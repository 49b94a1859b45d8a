# The same notebooks on the published recordings, which `emgkit fetch` brings into ../data.
stages:
  # Checks the runs' names, and sums up in .fingerprints/ what DVC cannot follow itself: emgkit's version, the modules
  # that each notebook imports, and recordings that lie behind links or outside their dataset.
  check:
    cmd: emgkit check
    always_changed: true
    outs:
      - .fingerprints/emgkit

  # Puts each study after `check`. DVC locks the output of any stage that it looks at, so two studies that depended
  # on one such output could not run at the same time.
  checked:
    foreach: ${runs}
    do:
      cmd: echo checked > ".fingerprints/runs/${key}.checked"
      deps:
        - .fingerprints/emgkit
      outs:
        - .fingerprints/runs/${key}.checked

  study:
    foreach: ${runs}
    do:
      cmd: emgkit run "${key}"
      deps:
        - .fingerprints/runs/${key}.checked
        - .fingerprints/runs/${key}
        - ../notebooks/${item.notebook}.ipynb
        - ${item.dataset}
      params:
        - runs.${key}
      # Without `persist`, DVC would delete a folder before the run, with whatever you have put there.
      outs:
        - results/${key}/.emgkit-files: {persist: true}
        - results/${key}/notebook.ipynb: {persist: true}
        - results/${key}/run.json: {persist: true}
        - results/${key}/tables: {persist: true}
        - results/${key}/model: {persist: true}
        - results/${key}/figures: {persist: true}
        - results/${key}/plot.csv: {persist: true}
      metrics:
        - results/${key}/metrics.json:
            cache: false
            persist: true

  report:
    cmd: emgkit report
    deps:
      - .fingerprints/emgkit
      - results
    params:
      - runs
    outs:
      - report.html
      - report-notebooks: {persist: true}

# Each is an output of its own: DVC fails on a plot inside a folder that its cache lacks, as in a fresh clone.
plots:
  - results/quasi_static_wrist/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "quasi_static_wrist: held out"}
  - results/quasi_static_ankle/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "quasi_static_ankle: held out"}
  - results/grasp_rijeka/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "grasp_rijeka: held out"}
  - results/gait_ceinms/plot.csv:
      {template: confusion, x: measured, y: predicted, title: "gait_ceinms: held out"}
  - results/gait_epfl/plot.csv:
      {template: confusion, x: measured, y: predicted, title: "gait_epfl: held out"}
  - results/ankle_regression_kerbala/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "ankle_regression_kerbala: held out"}
  - results/fingers_khushaba/plot.csv:
      {template: confusion, x: measured, y: predicted, title: "fingers_khushaba: held out"}
  - results/fingers_flexytech/plot.csv:
      {template: confusion, x: measured, y: predicted, title: "fingers_flexytech: held out"}
  - results/anfis_uci/plot.csv:
      {template: scatter, x: measured, y: predicted, title: "anfis_uci: held out"}
  - results/linkage_ceinms/plot.csv:
      {template: simple, x: gait cycle (%), y: force (N), title: "linkage_ceinms: mean actuator force"}
  - results/activation_scheme/plot.csv:
      {template: scatter, x: percent, y: mean, title: "activation_scheme: mean profiles"}
  - results/activation_epfl/plot.csv:
      {template: scatter, x: percent, y: mean, title: "activation_epfl: mean profiles"}
  - results/synergies_ceinms/plot.csv:
      {template: scatter, x: rank, y: r2, title: "synergies_ceinms: R2 at each rank"}
  - results/fatigue_liu/plot.csv:
      {template: scatter, x: time_s, y: median_frequency_hz, title: "fatigue_liu: median frequency"}
  - results/responses_faces/plot.csv:
      {template: scatter, x: time_s, y: mean, title: "responses_faces: mean courses"}
  - results/gestures_myo/plot.csv:
      {template: confusion, x: measured, y: predicted, title: "gestures_myo: held out"}
  - results/gestures_kanoga/plot.csv:
      {template: confusion, x: measured, y: predicted, title: "gestures_kanoga: held out"}
  - results/joints_ninapro/plot.csv:
      {template: scatter, x: held_out, y: improved, title: "joints_ninapro: R2 of each target"}
